//! Where one thread's compiled loop puts its values, with no lock and no call.
//!
//! That thread alone writes a buffer. It stores an observation past `filled`, and then raises
//! `filled` with release ordering. Whoever has the stream's lock may read up to `filled`, and does so
//! before anything else. So no value waits for its function to return, and an exception loses none.
//! Only the writer winds `filled` back, under the lock. `_numba/buffer.py` is the writer.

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
    /// The length of the flat sequences that are one observation; 0 while it takes none.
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

/// They last as long as the stream, since compiled code keeps their addresses.
#[derive(Default)]
pub struct Buffers(Vec<Entry>);

impl Entry {
    fn take(&mut self, add: impl FnOnce(&[f64]) -> Result<()>) -> Result<()> {
        let filled = self.buffer.filled.load(Ordering::Acquire).min(CAPACITY);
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
    /// The address of a thread's buffer, or 0.
    pub fn address_for(&mut self, thread: u64) -> usize {
        let place = self.0.iter().position(|each| each.thread == thread).unwrap_or(self.0.len());
        if place == self.0.len() && place < MOST_BUFFERS {
            let buffer =
                Buffer { filled: 0.into(), width: 0.into(), values: [0.0; CAPACITY].into() };
            self.0.push(Entry { thread, taken: 0, buffer: buffer.into() });
        }
        self.0.get(place).map_or(0, |each| Arc::as_ptr(&each.buffer) as usize)
    }

    /// Hands over the values that are new.
    #[inline]
    pub fn take(&mut self, mut add: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        self.0.iter_mut().try_for_each(|each| each.take(&mut add))
    }

    /// The same for the calling thread's buffer alone, which then starts afresh.
    pub fn renew(&mut self, thread: u64, width: usize, add: impl FnOnce(&[f64]) -> Result<()>) {
        if let Some(own) = self.0.iter_mut().find(|each| each.thread == thread)
            && own.take(add).is_ok()
        {
            own.taken = 0;
            own.buffer.filled.store(0, Ordering::Relaxed);
            own.buffer.width.store(width, Ordering::Relaxed);
        }
    }

    /// Makes each writer ask again what the stream takes.
    pub fn close(&self) {
        self.0.iter().for_each(|each| each.buffer.width.store(0, Ordering::Relaxed));
    }
}
