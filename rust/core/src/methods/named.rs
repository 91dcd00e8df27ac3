//! The mean of a series by the estimator and the batch size that the caller chose.

use std::fmt;
use std::sync::Arc;

use super::batch_size::{BatchSize, coarse_weights};
use super::method::{Fit, Method};
use super::short_batches;
use crate::error::require;
use crate::{
    Error, Result, Scan, Series, Summary, Table, Verdict, Warmup, Window, Workers, judge,
    scan_table, summarise,
};

/// An estimator, and the rule for its batch size.
///
/// Its results have the plain t interval. They keep the automatic procedure's doubts about the
/// data, and gain any about the batch size.
#[derive(Clone)]
pub struct NamedMethod {
    name: Arc<str>,
    method: Arc<dyn Method>,
    rule: BatchSize,
}

impl fmt::Debug for NamedMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} with batch size {}", self.name, self.rule)
    }
}

/// How one series is cut: the observations that are dropped from its start, and the batch size.
#[derive(Clone, Copy)]
struct Cut {
    skip: usize,
    batch_size: usize,
}

impl NamedMethod {
    /// `name` is what messages call the method.
    pub fn new(name: &str, method: Arc<dyn Method>, rule: BatchSize) -> Self {
        Self { name: name.into(), method, rule }
    }

    /// The rule for the batch size.
    pub fn rule(&self) -> BatchSize {
        self.rule
    }

    /// The result for one series. If that is not all finite, the mean is NaN.
    pub fn of_series(&self, series: Series, warmup: Warmup, workers: &Workers) -> Result<Verdict> {
        Ok(self.of_table(&series.into(), warmup, workers)?.remove(0))
    }

    /// The result for each channel of a table. One that is not all finite has a NaN mean.
    pub fn of_table(
        &self,
        table: &Table,
        warmup: Warmup,
        workers: &Workers,
    ) -> Result<Vec<Verdict>> {
        let (cuts, rows) = (self.cuts(table, warmup, workers)?, table.rows());
        let wanted = |channel: usize| {
            let Cut { skip, batch_size } = cuts[channel];
            Ok(Scan { skip, windows: self.method.windows(batch_size)? })
        };
        let scanned = scan_table(table, wanted, workers, |summary, means| {
            Ok((judge(&summary, Warmup::NONE)?, means))
        })?;
        let is_scanned = scanned.iter().all(|(_, means)| !means.is_empty());
        let values_to_read = if is_scanned { 0 } else { rows * cuts.len() };
        workers.map(cuts.len(), values_to_read, |channel, workers| {
            let (Cut { skip, batch_size }, (automatic, means)) = (cuts[channel], &scanned[channel]);
            let series = table.channel(channel).slice(skip..rows);
            let fit = match self.method.of_observations(series, batch_size, workers)? {
                Some(fit) => fit,
                None => self.fit(means, series.len(), batch_size),
            };
            let verdict =
                Verdict { warmup: skip as f64, ..self.verdict(automatic, batch_size, fit) };
            Ok(if warmup == Warmup::Auto { verdict.once_trimmed() } else { verdict })
        })
    }

    /// Whether [`batch_size`](Self::batch_size) needs the automatic procedure's result.
    pub fn needs_pilot(&self) -> bool {
        self.rule.needs_pilot()
    }

    /// The batch size for a series of `n` observations, whose automatic result is `pilot`.
    pub fn batch_size(&self, n: usize, pilot: Option<&Verdict>) -> Result<usize> {
        self.rule.choose(&*self.method, n, pilot).ok_or_else(|| self.impossible(self.rule, n))
    }

    /// The windows to keep at this batch size, or `None` if the method needs the observations.
    pub fn windows(&self, batch_size: usize) -> Result<Option<Vec<Window>>> {
        let windows = self.method.windows(batch_size)?;
        Ok((!windows.is_empty()).then_some(windows))
    }

    /// The result from what a stream kept of one series: its summary, and the mean of each of the
    /// [`windows`](Self::windows) over the marginal variance.
    pub fn of_windows(
        &self,
        summary: &Summary,
        batch_size: usize,
        window_means: &[f64],
    ) -> Result<Verdict> {
        let automatic = judge(summary, Warmup::NONE)?;
        let (n, fixed) = (automatic.n as usize, BatchSize::Fixed(batch_size));
        fixed.choose(&*self.method, n, None).ok_or_else(|| self.impossible(fixed, n))?;
        require!(
            self.windows(batch_size)?.is_some_and(|own| own.len() == window_means.len()),
            "these are not the windows that {} needs",
            self.name
        );
        Ok(self.verdict(&automatic, batch_size, self.fit(window_means, n, batch_size)))
    }

    /// The warm-up and the batch size of each channel.
    fn cuts(&self, table: &Table, warmup: Warmup, workers: &Workers) -> Result<Vec<Cut>> {
        let rows = table.rows();
        let cut = |skip: usize, pilot: Option<&Verdict>| -> Result<Cut> {
            Ok(Cut { skip, batch_size: self.batch_size(rows.saturating_sub(skip), pilot)? })
        };
        if warmup == Warmup::NONE && !self.needs_pilot() {
            return Ok(vec![cut(0, None)?; table.channels()]);
        }
        let pilots = summarise(table, workers, |_, summary| judge(&summary, warmup))?;
        let pilots = pilots.into_iter().collect::<Result<Vec<_>>>()?;
        // If a batch size is impossible, the error names the limit that suits every channel.
        if let Some(shortest) = pilots.iter().min_by(|a, b| a.n.total_cmp(&b.n)) {
            cut(shortest.warmup as usize, Some(shortest))?;
        }
        pilots.iter().map(|pilot| cut(pilot.warmup as usize, Some(pilot))).collect()
    }

    fn fit(&self, means: &[f64], n: usize, m: usize) -> Fit {
        Fit { relative_variance: self.method.of_means(means, n, m), df: self.method.df(n, m) }
    }

    fn verdict(&self, automatic: &Verdict, batch_size: usize, fit: Fit) -> Verdict {
        let (m, was_chosen) = (batch_size as f64, self.rule == BatchSize::Auto);
        let mut named = automatic.by_method(m, fit.relative_variance, fit.df);
        named.doubts.extend(short_batches(m, automatic, named.relative_variance, was_chosen));
        if named.sd > 0.0 && !named.mean.is_nan() {
            named.doubts.extend(coarse_weights(&*self.method, batch_size));
        }
        named
    }

    fn impossible(&self, rule: BatchSize, n: usize) -> Error {
        let (least, most) = (self.method.smallest_batch(), self.method.largest_batch(n));
        let limits = if least <= most {
            format!("from {least} to {most}")
        } else {
            "of none, as n is too small".into()
        };
        Error::Invalid(format!(
            "batch_size={rule} is not possible: with n = {n} observations, {} allows a batch size \
             {limits}",
            self.name
        ))
    }
}
