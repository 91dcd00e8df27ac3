//! The skewness of the mean that the interval allows for.

/// The runs that miss are those that saw too little of the long tail, so they understate it.
const UNDERSTATEMENT: f64 = 2.0;

/// Beyond this, the expansion that bends the interval stops being accurate.
const MOST: f64 = 0.45;

/// The skewness that bends the interval, given the one that short batches show.
pub(super) fn allowed(measured: f64) -> f64 {
    bounded(UNDERSTATEMENT * measured)
}

/// The nearest skewness for which the interval is accurate.
pub(super) fn bounded(skewness: f64) -> f64 {
    skewness.clamp(-MOST, MOST)
}
