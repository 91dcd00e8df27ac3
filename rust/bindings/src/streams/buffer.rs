//! Where one thread's compiled loop puts its values, with no lock and no call.
//!
//! That thread alone writes a buffer. It stores an observation past `filled`, and then raises
//! `filled` with release ordering. Whoever has the stream's lock may read up to `filled`, and does so
//! before anything else. So no value waits for its function to return, and an exception loses none.
//! Only the writer winds `filled` back, under the lock. `_numba/buffer.py` is the writer.
//!
//! At most one buffer of a stream is open. A thread whose buffer is closed takes the lock to open it,
//! which empties and closes the others. So threads that take turns keep the order of their turns.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use batchmeans::Result;

/// Values in a buffer: enough to make a pass cheap, and few enough for the first-level cache.
const CAPACITY: usize = 2048;

/// Further threads take the lock for each value.
const MOST_BUFFERS: usize = 256;

#[repr(C)]
pub struct Buffer {
    filled: AtomicUsize,
    /// The length of the flat sequences that are one observation; 0 while it is closed.
    width: AtomicUsize,
    values: UnsafeCell<[f64; CAPACITY]>,
}

// SAFETY: by the rules above, nobody writes the part of `values` that another thread may read.
unsafe impl Sync for Buffer {}

struct Entry {
    thread: u64,
    /// How far it has been read.
    taken: usize,
    buffer: Arc<Buffer>,
}

/// The buffers of one stream. They last as long as it does, since compiled code keeps their addresses.
#[derive(Default)]
pub struct Buffers {
    entries: Vec<Entry>,
    /// The place of the buffer that was opened last.
    latest: usize,
}

impl Entry {
    fn filled(&self) -> usize {
        self.buffer.filled.load(Ordering::Acquire).min(CAPACITY)
    }

    /// Hands over the new values, up to what [`filled`](Self::filled) has given.
    fn take(&mut self, filled: usize, add: impl FnOnce(&[f64]) -> Result<()>) -> Result<()> {
        if filled > self.taken {
            // SAFETY: these lie in the array, and are not written again until `renew`, which needs
            // the `&mut self` that is held here.
            add(unsafe {
                let first = self.buffer.values.get().cast::<f64>().add(self.taken);
                std::slice::from_raw_parts(first, filled - self.taken)
            })?;
            self.taken = filled;
        }
        Ok(())
    }
}

impl Buffers {
    fn place_of(&self, thread: u64) -> Option<usize> {
        self.entries.iter().position(|each| each.thread == thread)
    }

    /// The address of a thread's buffer, or 0 if there are too many. A new buffer is closed.
    pub fn address_for(&mut self, thread: u64) -> usize {
        let place = self.place_of(thread).unwrap_or(self.entries.len());
        if place == self.entries.len() && place < MOST_BUFFERS {
            let buffer =
                Buffer { filled: 0.into(), width: 0.into(), values: [0.0; CAPACITY].into() };
            self.entries.push(Entry { thread, taken: 0, buffer: buffer.into() });
        }
        self.entries.get(place).map_or(0, |each| Arc::as_ptr(&each.buffer) as usize)
    }

    /// Hands over the values that are new.
    ///
    /// An update that was under way when its buffer closed still goes into that buffer. Anything
    /// that waited for it is in the open buffer, which is therefore measured first and read last.
    #[inline]
    pub fn take(&mut self, mut add: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let Some(filled) = self.entries.get(self.latest).map(Entry::filled) else { return Ok(()) };
        for (place, entry) in self.entries.iter_mut().enumerate() {
            if place != self.latest {
                entry.take(entry.filled(), &mut add)?;
            }
        }
        self.entries[self.latest].take(filled, add)
    }

    /// Hands over the values that are new, and then opens the calling thread's buffer afresh for
    /// observations of `width` values. If they cannot be handed over, every buffer stays closed.
    pub fn renew(&mut self, thread: u64, width: usize, add: impl FnMut(&[f64]) -> Result<()>) {
        self.close();
        if let (Some(place), Ok(())) = (self.place_of(thread), self.take(add)) {
            let own = &mut self.entries[place];
            (self.latest, own.taken) = (place, 0);
            own.buffer.filled.store(0, Ordering::Relaxed);
            own.buffer.width.store(width, Ordering::Relaxed);
        }
    }

    /// Makes the writer of the open buffer take the lock for its next update.
    pub fn close(&self) {
        if let Some(open) = self.entries.get(self.latest) {
            open.buffer.width.store(0, Ordering::Relaxed);
        }
    }
}
