//! What can go wrong.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a computation gave no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside what is allowed. The text names it.
    #[error("{0}")]
    Invalid(String),
    /// The data hold a NaN or an infinity, or values so far apart that their difference is one.
    #[error("the data hold a NaN or an infinity, or values whose difference overflows")]
    NotFinite,
    /// A value is missing, and [`Missing::Raise`](crate::Missing::Raise) was asked for. Inputs,
    /// runs, series and values are counted from 0.
    #[error("input {input} has {value} at index {index} of series {series} in run {run}")]
    #[allow(missing_docs)]
    Missing { input: usize, run: usize, series: usize, index: usize, value: f64 },
    /// The caller asked to stop, through [`Workers::interrupted_by`](crate::Workers::interrupted_by).
    #[error("interrupted")]
    Interrupted,
    /// The work needs more memory than the system will give.
    #[error("this needs about {:.3} GB of memory, which the system refused", *bytes as f64 / 1e9)]
    OutOfMemory {
        /// How much was asked for.
        bytes: usize,
    },
    /// A function that the caller supplied has failed.
    #[error("{}", .0.cause())]
    Function(FunctionError),
}

impl Error {
    /// The error, where a missing value's input and series are numbered as the caller has them.
    pub(crate) fn relocated(self, place: impl FnOnce(usize, usize) -> (usize, usize)) -> Self {
        let Self::Missing { input, run, series, index, value } = self else { return self };
        let (input, series) = place(input, series);
        Self::Missing { input, run, series, index, value }
    }
}

/// The error of a function that the caller supplied, carried back to the caller as it is.
#[derive(Clone, Debug)]
pub struct FunctionError(Arc<dyn std::error::Error + Send + Sync>);

impl FunctionError {
    /// Wraps the function's own error.
    pub fn new(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self(Arc::new(cause))
    }

    /// The function's own error, whose type `downcast_ref` recovers.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0
    }
}

/// An error is equal only to its own clones.
impl PartialEq for FunctionError {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

// The cause is never changed once it is wrapped, so a panic cannot leave it half made.
impl UnwindSafe for FunctionError {}
impl RefUnwindSafe for FunctionError {}

/// Asks the system for this much memory, and gives it back.
///
/// An allocation that fails aborts the process. So work whose memory grows with an argument asks
/// first, and can then fail with an error.
pub(crate) fn check_memory(bytes: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes).map_err(|_| Error::OutOfMemory { bytes });
    // The compiler may remove an allocation that nothing uses, and call it a success.
    std::hint::black_box(&trial);
    outcome
}

/// Returns [`Error::Invalid`] with the message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;
