//! The windows that a stream keeps, as Python names them.

use batchmeans::{AreaWeight, CvmWeight, Error, Statistic, Window};
use pyo3::prelude::*;

use crate::arrays::of_channel;

/// A statistic's name and its j, then the window sizes and steps of the channels.
#[derive(FromPyObject)]
pub struct Windows(String, u32, Vec<usize>, Vec<usize>);

impl Windows {
    pub fn of_channel(&self, channel: usize) -> batchmeans::Result<Window> {
        let Self(name, j, sizes, steps) = self;
        let statistic = match name.as_str() {
            "mean" => Statistic::Mean,
            "bartlett" => Statistic::Bartlett,
            "f0" => Statistic::Area(AreaWeight::F0),
            "f2" => Statistic::Area(AreaWeight::F2),
            "cos" => Statistic::Area(AreaWeight::Cos(*j)),
            "g0" => Statistic::Cvm(CvmWeight::G0),
            "g2" => Statistic::Cvm(CvmWeight::G2),
            "g4" => Statistic::Cvm(CvmWeight::G4),
            "maximum" => Statistic::Maximum,
            _ => return Err(Error::Invalid(format!("no statistic is called {name}"))),
        };
        Window::new(statistic, of_channel(sizes, channel), of_channel(steps, channel))
    }
}
