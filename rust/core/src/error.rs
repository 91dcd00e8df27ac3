//! What can go wrong.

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
    /// The caller asked to stop, through [`Workers::interrupted_by`](crate::Workers::interrupted_by).
    #[error("interrupted")]
    Interrupted,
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
