//! How much memory a stream needs, so that a lack of it is an error and not an abort.
//!
//! Before a stream grows, it asks the system for all that it will then hold, not only for the
//! growth. A system that overcommits grants any small request, and kills the process later.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::check_memory;
use crate::kernels::window::reach;
use crate::summary::sketch::LARGEST_SKETCH;
use crate::{Moments, Result, Stream, Summary, Timeline, block_length};

/// What a channel takes however short it is: its summary, its variogram and their allocations.
const BYTES_PER_CHANNEL: f64 = 1024.0;

/// A vector of blocks may have twice the room that it uses.
const BYTES_PER_BLOCK: f64 = 2.0 * size_of::<Moments>() as f64;

/// A path has 2,048 to 4,096 blocks, in a vector with room for the latter.
const BYTES_PER_PATH: f64 = 4096.0 * size_of::<Moments>() as f64;

/// A stream keeps a window's worth of values at each end. While two streams join, each has its
/// ends, and there are new ends and a copy of the values around the seam.
const WINDOWS_HELD: f64 = 8.0;

/// Below this many bytes, asking would cost a noticeable part of an update.
const WORTH_ASKING: f64 = 16e6;

/// A copy is often made to be written as a checkpoint, which takes as much again.
const COPY_AND_CHECKPOINT: f64 = 2.0;

/// Sizes here are `f64`, so that no product overflows.
fn ask_for(bytes: f64) -> Result<()> {
    if bytes < WORTH_ASKING { Ok(()) } else { check_memory(bytes as usize) }
}

/// Asks for the memory of a new stream or a copy. Many small ones add up, so each time that they
/// have together become worth asking for, it asks for enough to last until the next time.
fn ask_for_new(bytes: f64) -> Result<()> {
    static SINCE_ASKING: AtomicUsize = AtomicUsize::new(0);
    let counted = bytes.min(WORTH_ASKING) as usize;
    if SINCE_ASKING.fetch_add(counted, Ordering::Relaxed) + counted < WORTH_ASKING as usize {
        return Ok(());
    }
    SINCE_ASKING.store(0, Ordering::Relaxed);
    check_memory(bytes.max(2.0 * WORTH_ASKING) as usize)
}

/// A bound on the memory of the sketches of `channels`, once each has `added` bytes of values more.
fn sketch_bytes(own: &[Summary], channels: usize, added: f64) -> f64 {
    let largest = channels as f64 * LARGEST_SKETCH as f64;
    if channels <= 1 {
        return largest; // One sketch is not worth asking for, and so not worth measuring.
    }
    let held: usize = own.iter().filter_map(|each| Some(each.sketch.as_ref()?.bytes())).sum();
    largest.min(held as f64 + channels as f64 * added)
}

/// Checks that there is memory for the stream in a checkpoint of this many bytes.
pub(super) fn check_room_to_open(bytes: usize, channels: usize) -> Result<()> {
    ask_for_new(2.0 * bytes as f64 + channels as f64 * BYTES_PER_CHANNEL)
}

impl Stream {
    /// A bound on the stream's memory, with `rows` more in each of its `channels`.
    fn bytes_with(&self, rows: usize, channels: usize) -> f64 {
        let n = (self.summarised_to - self.start).saturating_add(rows as u64);
        let blocks = (n / block_length(n)) as f64;
        let in_windows = n.min(reach(&self.windows) as u64) as f64 * WINDOWS_HELD * 8.0;
        let sketched = if self.quantiles { channels } else { 0 };
        channels as f64 * (BYTES_PER_CHANNEL + blocks * BYTES_PER_BLOCK + in_windows)
            + sketch_bytes(&self.summaries, sketched, rows as f64 * 8.0)
    }

    fn pending_rows(&self) -> usize {
        (self.end() - self.summarised_to) as usize
    }

    /// Checks that there is memory for the stream with `rows` more in each of its `channels`.
    pub(super) fn check_room(&self, rows: usize, channels: usize) -> Result<()> {
        let bytes = self.bytes_with(self.pending_rows() + rows, channels);
        if self.channels() == 0 { ask_for_new(bytes) } else { ask_for(bytes) }
    }

    /// Checks that there is memory to clone the stream, which `clone` itself cannot refuse.
    #[doc(hidden)]
    pub fn check_room_for_copy(&self) -> Result<()> {
        ask_for_new(COPY_AND_CHECKPOINT * self.bytes_with(self.pending_rows(), self.channels()))
    }
}

impl Timeline {
    /// A bound on the timeline's memory, with `changes` more in each of its `channels`.
    fn bytes_with(&self, changes: usize, channels: usize) -> f64 {
        let added = (self.pending_times.len() + changes) as f64 * 16.0;
        let sketched = if self.quantiles { channels } else { 0 };
        channels as f64 * (BYTES_PER_CHANNEL + BYTES_PER_PATH)
            + sketch_bytes(&self.summaries, sketched, added)
    }

    /// Checks that there is memory for the timeline with `changes` more in each of its `channels`.
    pub(super) fn check_room(&self, changes: usize, channels: usize) -> Result<()> {
        let bytes = self.bytes_with(changes, channels);
        if self.channels() == 0 { ask_for_new(bytes) } else { ask_for(bytes) }
    }

    /// Does what [`settle`](Self::settle) does, unless there is no memory for that.
    #[doc(hidden)]
    pub fn settle_if_there_is_room(&mut self) {
        if !self.pending_times.is_empty() && self.check_room(0, self.channels()).is_ok() {
            self.settle();
        }
    }

    /// Checks that there is memory to clone the timeline, which `clone` itself cannot refuse.
    #[doc(hidden)]
    pub fn check_room_for_copy(&self) -> Result<()> {
        ask_for_new(COPY_AND_CHECKPOINT * self.bytes_with(0, self.channels()))
    }
}
