//! The shape of a stream's observations, as far as it must be known without asking Python.

use batchmeans::Error;

/// Why nothing was done. The numbers are the codes of batchmeans.h.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    NotFinite = 1,
    WrongShape = 2,
    WrongTime = 3,
    WrongArgument = 4,
    NeedsPython = 5,
    Internal = 6,
    NoMemory = 7,
}

impl Refusal {
    /// The code for an error of the core; `otherwise` stands for an invalid argument.
    pub fn of(error: &Error, otherwise: Self) -> Self {
        match error {
            Error::NotFinite => Self::NotFinite,
            Error::OutOfMemory { .. } => Self::NoMemory,
            _ => otherwise,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Form {
    /// The first update will tell.
    #[default]
    Open,
    Numbers,
    Rows(usize),
    /// Rows whose length was given as `channels=`, so that a flat sequence is one row.
    Declared(usize),
    /// With a unit, or with more axes.
    ForPython,
}

/// Values, as a 1-D or a 2-D array would hold them.
#[derive(Clone, Copy)]
pub enum Given<'a> {
    Flat(&'a [f64]),
    Rows(&'a [f64], usize),
}

impl<'a> Given<'a> {
    pub fn values(self) -> &'a [f64] {
        let (Self::Flat(values) | Self::Rows(values, _)) = self;
        values
    }
}

impl Form {
    /// Takes the shape that Python gives, unless another thread has meanwhile filled the stream with
    /// a different number of `channels`.
    pub fn expect(
        &mut self,
        shape: Option<&[usize]>,
        is_declared: bool,
        has_unit: bool,
        channels: usize,
    ) {
        *self = match shape {
            _ if channels > 0 && shape.map(|axes| axes.iter().product()) != Some(channels) => *self,
            None => Self::Open,
            Some([]) if !has_unit => Self::Numbers,
            Some(&[channels]) if !has_unit && is_declared => Self::Declared(channels),
            Some(&[channels]) if !has_unit => Self::Rows(channels),
            Some(_) => Self::ForPython,
        };
    }

    pub fn shape(self) -> Option<Vec<usize>> {
        match self {
            Self::Open | Self::ForPython => None,
            Self::Numbers => Some(vec![]),
            Self::Rows(channels) | Self::Declared(channels) => Some(vec![channels]),
        }
    }

    /// The form and the number of channels once these values, at least one, have been added.
    #[inline]
    pub fn with(self, given: Given) -> Result<(Self, usize), Refusal> {
        match (self, given) {
            (Self::Open | Self::Numbers, Given::Flat(_)) => Ok((Self::Numbers, 1)),
            (Self::Open, Given::Rows(_, width)) => Ok((Self::Rows(width), width)),
            (Self::Declared(own), Given::Flat(row)) if own == row.len() || own == 1 => {
                Ok((self, own))
            }
            (Self::Rows(own) | Self::Declared(own), Given::Rows(_, width)) if own == width => {
                Ok((self, own))
            }
            (Self::ForPython, _) => Err(Refusal::NeedsPython),
            _ => Err(Refusal::WrongShape),
        }
    }
}
