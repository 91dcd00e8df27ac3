//! What is behind a stream's lock, and the updates that need no Python.

use batchmeans::{Error, Stream, Timeline};

use super::buffer::Buffers;
use super::flat_chunks::FlatChunks;
use super::form::{Form, Given, Refusal};
use super::shared::BRIEF;

#[derive(Default)]
pub struct Counted {
    stream: Stream,
    pub form: Form,
    pub buffers: Buffers,
    pub flat_chunks: FlatChunks,
}

#[derive(Default)]
pub struct Timed {
    pub timeline: Timeline,
    pub form: Form,
}

fn refusal(error: &Error, otherwise: Refusal) -> Refusal {
    if *error == Error::NotFinite { Refusal::NotFinite } else { otherwise }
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
        self.buffers.take(|values| self.stream.push_finite(values, &BRIEF))?;
        Ok(&mut self.stream)
    }

    pub fn channels(&self) -> usize {
        self.stream.channels()
    }

    /// Empties the calling thread's buffer, and opens it if the stream's channels are settled.
    pub fn renew(&mut self, thread: u64) {
        let is_flat = matches!(self.form, Form::Numbers | Form::Declared(_));
        let width = if is_flat { self.channels() } else { 0 };
        self.buffers.renew(thread, width, |values| self.stream.push_finite(values, &BRIEF));
    }

    #[inline]
    pub fn add(&mut self, given: Given) -> Result<(), Refusal> {
        let values = given.values();
        if values.is_empty() {
            return Ok(());
        }
        let (form, channels) = self.form.with(given)?;
        let added = self.stream().and_then(|stream| match *values {
            [value] => stream.push(value, &BRIEF),
            _ => stream.push_rows(values, channels, &BRIEF),
        });
        added.map_err(|error| refusal(&error, Refusal::WrongArgument))?;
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
            .map_err(|each| refusal(&each, Refusal::WrongTime))?;
        self.form = form;
        Ok(())
    }

    pub fn settled(&mut self) -> &mut Timeline {
        self.timeline.settle();
        &mut self.timeline
    }
}
