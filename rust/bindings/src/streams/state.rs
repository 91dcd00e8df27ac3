//! What is behind a stream's lock, and the updates that need no Python.

use batchmeans::{Stream, Timeline};

use super::buffer::Buffers;
use super::flat_chunks::FlatChunks;
use super::form::{Form, Given, Refusal};
use super::pool::Pool;
use super::shared::{ONE_THREAD, Pooled};

#[derive(Default)]
pub struct Counted {
    stream: Stream,
    pub form: Form,
    pub buffers: Buffers,
    pub flat_chunks: FlatChunks,
    /// Updates that were refused where no error could be raised, in a worker of Numba's `prange`.
    pub skipped_updates: u64,
}

#[derive(Default)]
pub struct Timed {
    pub timeline: Timeline,
    pub form: Form,
    /// See [`Counted::skipped_updates`].
    pub skipped_updates: u64,
}

impl Pooled for Counted {
    fn pool() -> &'static Pool<Self> {
        static POOL: Pool<Counted> = Pool::new();
        &POOL
    }
}

impl Pooled for Timed {
    fn pool() -> &'static Pool<Self> {
        static POOL: Pool<Timed> = Pool::new();
        &POOL
    }
}

impl Counted {
    pub fn of(stream: Stream) -> Self {
        Self { stream, ..Self::default() }
    }

    /// Becomes another stream, but keeps the buffers that compiled code may still point at.
    pub fn replace(&mut self, stream: Stream) {
        self.buffers.close();
        let _ = self.buffers.take(|_| Ok(()));
        *self = Self { buffers: std::mem::take(&mut self.buffers), ..Self::of(stream) };
    }

    /// The stream, with all that the buffers hold.
    #[inline]
    pub fn stream(&mut self) -> batchmeans::Result<&mut Stream> {
        self.buffers.take(|values| self.stream.push_finite(values, &ONE_THREAD))?;
        Ok(&mut self.stream)
    }

    /// The stream, if its stopping test needs no Python. The published estimators' constants are
    /// there, and so is the error about skipped updates.
    pub fn for_stopping(&mut self) -> Result<&mut Stream, Refusal> {
        if self.skipped_updates > 0 || !self.stream.windows().is_empty() {
            return Err(Refusal::NeedsPython);
        }
        self.stream().map_err(|error| Refusal::of(&error, Refusal::WrongArgument))
    }

    pub fn has_quantiles(&self) -> bool {
        self.stream.has_quantiles()
    }

    pub fn channels(&self) -> usize {
        self.stream.channels()
    }

    /// Empties the buffers, and opens the calling thread's if the stream's channels are known.
    pub fn renew(&mut self, thread: u64) {
        let is_flat = matches!(self.form, Form::Numbers | Form::Declared(_));
        let width = if is_flat { self.channels() } else { 0 };
        self.buffers.renew(thread, width, |values| self.stream.push_finite(values, &ONE_THREAD));
    }

    #[inline]
    pub fn add(&mut self, given: Given) -> Result<(), Refusal> {
        let values = given.values();
        if values.is_empty() {
            return Ok(());
        }
        let (form, channels) = self.form.with(given)?;
        let added = self.stream().and_then(|stream| match *values {
            [value] => stream.push(value, &ONE_THREAD),
            _ => stream.push_rows(values, channels, &ONE_THREAD),
        });
        added.map_err(|error| Refusal::of(&error, Refusal::WrongArgument))?;
        self.form = form;
        if form == Form::Numbers {
            self.flat_chunks.see(values);
        }
        Ok(())
    }
}

impl Timed {
    /// A flat sequence has a value for each time.
    #[inline]
    pub fn add(&mut self, times: &[f64], given: Given) -> Result<(), Refusal> {
        let values = given.values();
        if times.is_empty() && values.is_empty() {
            return Ok(());
        }
        let (form, channels) = self.form.with(given)?;
        if values.is_empty() || times.len().checked_mul(channels) != Some(values.len()) {
            return Err(Refusal::WrongShape);
        }
        self.timeline
            .push_rows(times, values)
            .map_err(|each| Refusal::of(&each, Refusal::WrongTime))?;
        self.form = form;
        Ok(())
    }

    /// The timeline, unless Python has to raise the error about skipped updates.
    pub fn for_stopping(&mut self) -> Result<&mut Timeline, Refusal> {
        if self.skipped_updates > 0 { Err(Refusal::NeedsPython) } else { Ok(self.flushed()) }
    }

    pub fn flushed(&mut self) -> &mut Timeline {
        self.timeline.settle_if_there_is_room();
        &mut self.timeline
    }
}
