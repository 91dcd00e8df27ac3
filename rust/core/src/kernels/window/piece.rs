//! Window statistics of a piece of a series, in a form that joins exactly to the next piece.

use super::definition::Window;
use crate::{Moments, Result, Series, Workers};

/// The windows inside a piece, and the observations at its ends that later windows may reach.
/// Windows start at multiples of their step, counted in the whole series.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Piece {
    pub outputs: Vec<Moments>,
    /// The first and the last [`reach`] observations, or all of them if there are fewer.
    pub head: Vec<f64>,
    pub tail: Vec<f64>,
}

/// How far the longest window can hang over an end.
pub(crate) fn reach(windows: &[Window]) -> usize {
    windows.iter().map(|window| window.size - 1).max().unwrap_or(0)
}

impl Piece {
    /// The piece for a series whose first observation is at position `start`.
    pub fn of(series: Series, start: u64, windows: &[Window], workers: &Workers) -> Result<Self> {
        let (reach, n) = (reach(windows), series.len());
        Ok(Self {
            outputs: windows
                .iter()
                .map(|window| outputs_from(window, series, start, workers))
                .collect::<Result<_>>()?,
            head: series.slice(0..reach).to_vec(),
            tail: series.slice(n.saturating_sub(reach)..n).to_vec(),
        })
    }

    /// This piece followed by `next`, which starts at position `seam`.
    pub fn joined(
        &self,
        next: &Self,
        seam: u64,
        windows: &[Window],
        workers: &Workers,
    ) -> Result<Self> {
        let around = [&self.tail[..], &next.head].concat();
        let mut pooled = Vec::new();
        for (index, window) in windows.iter().enumerate() {
            // Every window in this stretch has observations on both sides of the seam.
            let before = self.tail.len().min(window.size - 1);
            let stretch = Series::from(&around[..])
                .slice(self.tail.len() - before..self.tail.len() + window.size - 1);
            let across = outputs_from(window, stretch, seam - before as u64, workers)?;
            pooled.push(Moments::pooled(&[self.outputs[index], across, next.outputs[index]]));
        }
        let reach = reach(windows);
        let head = self.head.iter().chain(&next.head).take(reach).copied().collect();
        let kept = self.tail.len().min(reach - next.tail.len());
        Ok(Self {
            outputs: pooled,
            head,
            tail: [&self.tail[self.tail.len() - kept..], &next.tail].concat(),
        })
    }

    /// The mean of each window's statistic over the marginal variance.
    pub fn relative_means(
        &self,
        total: &Moments,
        windows: &[Window],
        workers: &Workers,
    ) -> Result<Vec<f64>> {
        let ends = [self.head[..].into(), self.tail[..].into()];
        windows
            .iter()
            .zip(&self.outputs)
            .map(|(window, outputs)| window.relative_mean(outputs, total, ends, workers))
            .collect()
    }
}

/// Of the windows that lie in a series whose first observation is at position `start`.
pub(super) fn outputs_from(
    window: &Window,
    series: Series,
    start: u64,
    workers: &Workers,
) -> Result<Moments> {
    let first = (start.next_multiple_of(window.step as u64) - start) as usize;
    let series = series.slice(first..series.len());
    if series.len() < window.size {
        Ok(Moments::default())
    } else {
        window.outputs(series, None, workers)
    }
}
