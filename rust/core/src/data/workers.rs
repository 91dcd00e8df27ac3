//! Threads, the choice of instruction set, and interruption.
//!
//! Work is cut into jobs by the size of the input alone, and results are combined in the order of
//! the jobs, so the bits of an answer do not depend on the number of threads. Threads live for one
//! call: a pool would hang in a forked child.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::data::lanes::InstructionSet;
use crate::{Error, Result};

/// Values that take a few times as long to read as a thread takes to start.
pub(crate) const WORTH_A_THREAD: usize = 1 << 18;

/// The most jobs that one series is cut into, so that memory does not grow with its length.
pub(crate) const MAX_JOBS: usize = 256;

/// How a computation is run. The default uses every core and the best vector instructions.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    threads: Option<NonZero<usize>>,
    pub(crate) instructions: InstructionSet,
    pub(crate) allows_avx512: bool,
    interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Workers<'_> {
    fn default() -> Self {
        Self {
            threads: None,
            instructions: InstructionSet::best(),
            allows_avx512: true,
            interrupted: &|| false,
        }
    }
}

/// The cores that this thread may use. Asking the system takes as long as to read 10⁵ values, so its
/// answer stands for a second.
fn cores() -> usize {
    thread_local!(static KNOWN: Cell<Option<(Instant, usize)>> = const { Cell::new(None) });
    let fresh = KNOWN.get().filter(|(asked, _)| asked.elapsed() < Duration::from_secs(1));
    let ask = || (Instant::now(), thread::available_parallelism().map_or(1, NonZero::get));
    let known = fresh.unwrap_or_else(ask);
    KNOWN.set(Some(known));
    known.1
}

impl<'a> Workers<'a> {
    /// Uses at most this many threads; 0 means one for each core that the process may use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: NonZero::new(threads), ..self }
    }

    /// Stops with [`Error::Interrupted`] once `interrupted` is true. Every thread asks it often.
    pub fn interrupted_by(self, interrupted: &'a (dyn Fn() -> bool + Sync)) -> Self {
        Self { interrupted, ..self }
    }

    /// Uses no instructions beyond those that every processor of this kind has.
    pub fn portable(self) -> Self {
        Self { instructions: InstructionSet::Portable, allows_avx512: false, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if (self.interrupted)() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// The results of `jobs` jobs, in order, which read about `values` values between them.
    /// Each job is handed the workers that it may use itself.
    pub(crate) fn map<T: Send>(
        &self,
        jobs: usize,
        values: usize,
        job: impl Fn(usize, &Self) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let useful = values / WORTH_A_THREAD;
        if jobs < 2 || useful < 2 {
            return (0..jobs).map(|index| self.check().and_then(|()| job(index, self))).collect();
        }
        let available = self.threads.map_or_else(cores, NonZero::get);
        let threads = available.min(useful).min(jobs);
        let inner = self.threads(available / threads);
        let next = AtomicUsize::new(0);
        let work = || -> Result<Vec<(usize, T)>> {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < jobs)
                .map(|index| Ok((index, self.check().and_then(|()| job(index, &inner))?)))
                .collect()
        };
        let mut done = thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            for sender in std::iter::repeat_n(sender, threads - 1) {
                // If the system has no thread to give, the others do its share.
                let _ =
                    thread::Builder::new().spawn_scoped(scope, move || sender.send(work()).is_ok());
            }
            let mut done = work()?;
            loop {
                match receiver.recv_timeout(Duration::from_millis(50)) {
                    Ok(share) => done.extend(share?),
                    // The calling thread may be the only one that can see an interruption.
                    Err(RecvTimeoutError::Timeout) => self.check()?,
                    Err(RecvTimeoutError::Disconnected) => return Ok(done),
                }
            }
        })?;
        done.sort_unstable_by_key(|(index, _)| *index);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }
}
