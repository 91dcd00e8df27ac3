//! The estimate of σ² against the batch size.

use super::method::{Fit, Method};
use crate::error::{check_memory, require};
use crate::kernels::fourier::lagged_products;
use crate::{Error, Moments, Result, Scan, Series, Table, Workers, scan_table, summarise};

/// The memory that a channel's total and its lists take, whatever the batch sizes.
const BYTES_PER_CHANNEL: usize = 512;

/// With more batch sizes than this, one Fourier transform is quicker than a pass for each.
const WORTH_A_TRANSFORM: usize = 200;

/// The estimates of σ², with a row for each batch size and a column for each channel; and for each
/// batch size, the least degrees of freedom of any channel.
pub fn variance_curve(
    method: &dyn Method,
    table: &Table,
    batch_sizes: &[usize],
    workers: &Workers,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (n, channels) = (table.rows(), table.channels());
    let (least, most) = (method.smallest_batch(), method.largest_batch(n));
    require!(
        batch_sizes.iter().all(|size| (least..=most).contains(size)),
        "the batch sizes must be from {least} to {most}"
    );
    // The estimates, the means that they are made from, and what else each channel needs.
    let each = BYTES_PER_CHANNEL + 2 * size_of::<f64>() * batch_sizes.len();
    check_memory(each.saturating_mul(channels + 1))?;
    let totals = summarise(table, workers, |_, summary| summary.total())?;
    if !totals.iter().all(Moments::is_finite) {
        return Err(Error::NotFinite);
    }
    let mut variances = Vec::with_capacity(batch_sizes.len() * channels);
    let mut df = Vec::with_capacity(batch_sizes.len());
    let mut add_row = |fits: &mut dyn Iterator<Item = Fit>| {
        let mut least_df = f64::INFINITY;
        for (fit, total) in fits.zip(&totals) {
            variances.push(fit.relative_variance * total.sd * total.sd);
            least_df = least_df.min(fit.df);
        }
        df.push(least_df);
    };
    let fit = |means: &[f64], m: usize| Fit {
        relative_variance: method.of_means(means, n, m),
        df: method.df(n, m),
    };

    let window_sizes: Option<Vec<usize>> =
        batch_sizes.iter().map(|&m| method.overlapping_mean_size(m)).collect();
    if let Some(sizes) = window_sizes.filter(|sizes| sizes.len() > WORTH_A_TRANSFORM) {
        let means = table.map(workers, |channel, series, workers| {
            every_window_mean(series, &totals[channel], &sizes, workers)
        })?;
        for (row, &m) in batch_sizes.iter().enumerate() {
            workers.check()?;
            add_row(&mut means.iter().map(|own| fit(&own[row..=row], m)));
        }
        return Ok((variances, df));
    }
    for &m in batch_sizes {
        let windows = method.windows(m)?;
        let fits: Vec<Fit> = if windows.is_empty() {
            let each = |_, series, workers: &Workers| method.of_observations(series, m, workers);
            table.map(workers, each)?.into_iter().flatten().collect()
        } else {
            let wanted = |_| Ok(Scan { skip: 0, windows: windows.clone() });
            scan_table(table, wanted, workers, |_, means| Ok(fit(&means, m)))?
        };
        add_row(&mut fits.into_iter());
    }
    Ok((variances, df))
}

/// For each window size m, the mean of m·(window mean − mean)² over the marginal variance.
///
/// With y the standardised series and c_j = Σ y_i·y_{i+j}, the squared sums of all windows, with
/// those that hang over an end, add up to Σ_{|j|<m}(m − |j|)·c_j. Those that hang over are then
/// taken off.
fn every_window_mean(
    series: Series,
    total: &Moments,
    sizes: &[usize],
    workers: &Workers,
) -> Result<Vec<f64>> {
    let (n, longest) = (series.len(), sizes.iter().copied().max().unwrap_or(0));
    check_memory(size_of::<f64>() * (n + longest))?;
    let mut y = Vec::with_capacity(n);
    series.each_strip(workers, |_, values| {
        y.extend(values.iter().map(|&value| total.standardise(value)));
    })?;

    // Element m − 1 is for windows of m.
    let mut overhanging = Vec::with_capacity(longest);
    let (mut head, mut tail, mut squares) = (0.0, 0.0, 0.0);
    for (first, last) in y.iter().zip(y.iter().rev()).take(longest) {
        overhanging.push(squares);
        (head, tail) = (head + first, tail + last);
        squares += head * head + tail * tail;
    }

    let mut all = lagged_products(y, longest, workers)?;
    let (mut within_lag, mut squares) = (-all[0], 0.0);
    for product in &mut all {
        within_lag += 2.0 * *product;
        squares += within_lag;
        *product = squares;
    }
    let mean = |&m: &usize| (all[m - 1] - overhanging[m - 1]).max(0.0) / (m * (n - m + 1)) as f64;
    Ok(sizes.iter().map(mean).collect())
}
