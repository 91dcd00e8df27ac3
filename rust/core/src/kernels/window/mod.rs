//! Estimators that are the mean square of some statistic of a window that slides over the series.

mod area;
mod columns;
mod cvm;
mod definition;
mod driver;
mod filter;
mod maximum;
mod mean;
mod piece;
mod polynomial;
mod scan;
mod tile;

pub use columns::{Scan, scan_table};
pub use definition::{AreaWeight, CvmWeight, Statistic, Window};
pub(crate) use piece::{Piece, reach};
pub use scan::scan;
