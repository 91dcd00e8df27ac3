//! The time average of a path, and the rate of events.

use crate::error::check_memory;
use crate::source::analysis::Needs;
use crate::source::input::Input;
use crate::source::run::{Data, Path};
use crate::{
    Analysis, Doubt, Error, Outcome, Process, Result, Source, Verdict, Workers, overlapping_in_time,
};

/// A wait for the first event is doubted if it takes over this share of the run,
const LONGEST_FIRST_WAIT: f64 = 0.25;
/// and is over this many times the mean wait between the later ones, which chance hardly gives.
const MEAN_WAITS: f64 = 20.0;

impl Analysis<'_> {
    /// The time average of each path, or the rate of events. With a `batch_length` it is by exact
    /// overlapping batch means in continuous time, and otherwise by the automatic procedure.
    pub fn means_in_time(
        &self,
        source: &Source,
        batch_length: Option<f64>,
    ) -> Result<Vec<Outcome<Verdict>>> {
        self.each_series(&[source], Needs::MEANS, |_, x, workers| {
            mean_in_time(&x[0], batch_length, workers)
        })
    }
}

fn mean_in_time(x: &Input, batch_length: Option<f64>, workers: &Workers) -> Result<Verdict> {
    let run = &x.runs[0];
    let (Data::Path(path), 1) = (&run.data, x.runs.len()) else {
        return Err(Error::Invalid("this is for one run in continuous time".into()));
    };
    let mut verdict = x.mean(workers)?;
    if let Some(length) = batch_length {
        check_memory(path.values.map_or(0, |values| values.len()) * size_of::<f64>())?;
        let values = path.values.map(|values| values.to_vec());
        let Path { times, start, end, .. } = *path;
        let process = Process { start, end, times, values: values.as_deref() };
        let named =
            overlapping_in_time(&process, run.summary(workers)?, length, run.warmup(), workers)?;
        verdict = x.with_what_was_cut(named)?;
    }
    // Events that were dropped with the warm-up show that the observation had begun.
    if path.values.is_none() && run.first_row == 0 {
        let start = path.start - run.skipped;
        if let Some(doubt) = late_first_event(path, start, &verdict) {
            verdict.doubts = vec![doubt];
        }
    }
    Ok(verdict)
}

/// A long wait for the first event looks like a transient, but is more often a wrong `start`.
fn late_first_event(events: &Path, start: f64, verdict: &Verdict) -> Option<Doubt> {
    let &[first, _, _, ..] = events.times else { return None };
    let mean_wait = (events.end - first) / events.times.len() as f64;
    let longest = (LONGEST_FIRST_WAIT * verdict.n).max(MEAN_WAITS * mean_wait);
    (first - start - verdict.warmup > longest).then_some(Doubt::LateFirstEvent { first, start })
}
