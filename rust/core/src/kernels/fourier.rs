//! Sums of products at every lag, by the fast Fourier transform.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::error::check_memory;
use crate::{Error, Moments, Result, Series, Workers};

/// The longest transform that is sure to end well within a second.
const BRIEF: usize = 1 << 22;

/// The values, their spectrum, the tables of both directions and the room that those work in.
const BYTES_PER_VALUE: usize = 48;

/// A long series is filtered in pieces of at least this length. Longer ones fall out of the cache;
/// shorter ones spend more of their time on the overlap.
const PIECE: usize = 1 << 15;

/// c_j = Σ y_i·y_{i+j}, for each j below `lags`.
pub(crate) fn lagged_products(y: Vec<f64>, lags: usize, workers: &Workers) -> Result<Vec<f64>> {
    // The zeros that pad the values keep their two ends from meeting.
    let size = quick_size(y.len() + lags);
    interruptibly(size, workers, move || {
        let transform = Transform::new(size);
        let mut spectrum = transform.forward(y);
        spectrum.iter_mut().for_each(|term| *term = term.norm_sqr().into());
        let mut products = transform.inverse(spectrum);
        products.truncate(lags);
        products
    })
}

/// The mean of (Σ h_u·y_{t−u})² over windows that start every `step`, where h is the `filter` and y
/// is the standardised series. The series is at least as long as the filter.
pub(crate) fn mean_square_filtered(
    series: Series,
    filter: &Arc<[f64]>,
    step: usize,
    workers: &Workers,
) -> Result<f64> {
    let (n, m, total) = (series.len(), filter.len(), Moments::of(series, workers)?);
    let size = quick_size(n.min(PIECE.max(4 * m)));
    check_memory(size_of::<f64>() * m)?;
    let filter = filter.to_vec();
    let prepared = interruptibly(size, workers, move || {
        let transform = Transform::new(size);
        let response = transform.forward(filter);
        Arc::new((transform, response))
    })?;

    let windows_in_a_piece = (size - m) / step + 1;
    let mut squares = 0.0;
    for start in (0..=n - m).step_by(windows_in_a_piece * step) {
        check_memory(size_of::<f64>() * size)?;
        let mut piece = Vec::with_capacity(size);
        series.slice(start..start + size).each_strip(workers, |_, values| {
            piece.extend(values.iter().map(|&value| total.standardise(value)));
        })?;
        let (len, prepared) = (piece.len(), Arc::clone(&prepared));
        squares += interruptibly(size, workers, move || {
            let (transform, response) = &*prepared;
            let mut spectrum = transform.forward(piece);
            spectrum.iter_mut().zip(response).for_each(|(term, gain)| *term *= gain);
            // The first m − 1 outputs wrap round the end of the piece.
            let outputs = transform.inverse(spectrum);
            outputs[m - 1..len].iter().step_by(step).map(|output| output * output).sum::<f64>()
        })?;
    }
    Ok(squares / ((n - m) / step + 1) as f64)
}

/// The least size from `len` on that is 4, 5, 6 or 8 times a power of two.
fn quick_size(len: usize) -> usize {
    let eighth = len.max(16).next_power_of_two() / 8;
    [4, 5, 6]
        .map(|parts| parts * eighth)
        .into_iter()
        .find(|&size| size >= len)
        .unwrap_or(8 * eighth)
}

/// The Fourier transform of real values and its inverse, at one size.
struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl Transform {
    fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(size), inverse: planner.plan_fft_inverse(size) }
    }

    /// The spectrum of the values, padded with zeros.
    fn forward(&self, mut values: Vec<f64>) -> Vec<Complex64> {
        values.resize(self.forward.len(), 0.0);
        let mut spectrum = self.forward.make_output_vec();
        self.forward.process(&mut values, &mut spectrum).expect("the lengths are the plan's own");
        spectrum
    }

    fn inverse(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        let mut values = self.inverse.make_output_vec();
        // The ends of the spectrum are real unless the data held a NaN, which the result then shows.
        let _ = self.inverse.process(&mut spectrum, &mut values);
        let scale = (values.len() as f64).recip();
        values.iter_mut().for_each(|value| *value *= scale);
        values
    }
}

/// The result of `work`, which takes transforms of `size`. A transform cannot be stopped, so a long
/// one runs on a thread of its own, which is left to finish if the caller is interrupted.
fn interruptibly<T: Send + 'static>(
    size: usize,
    workers: &Workers,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T> {
    check_memory(size.saturating_mul(BYTES_PER_VALUE))?;
    if size <= BRIEF {
        return Ok(work());
    }
    let failed = || Error::Invalid(format!("a Fourier transform of {size} values could not run"));
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()).is_ok()).map_err(|_| failed())?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => return Ok(result),
            Err(mpsc::RecvTimeoutError::Timeout) => workers.check()?,
            Err(mpsc::RecvTimeoutError::Disconnected) => return Err(failed()),
        }
    }
}
