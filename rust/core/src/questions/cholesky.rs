//! Cholesky's factorisation with pivoting, which finds the rank of a covariance matrix as it goes.

use crate::data::reduce::total;
use crate::{Result, Workers};

/// A = L·Lᵀ, where L has a column for each of the variables that span the others.
pub(crate) struct Cholesky {
    /// Those variables, in the order in which they were chosen.
    pub pivots: Vec<usize>,
    /// The rows of L. That of the k-th pivot ends at column k.
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Factorises the symmetric matrix with this `entry(row, column)`. A variable is spanned by
    /// those before it if they leave it a variance of at most `negligible`.
    pub fn new(
        size: usize,
        entry: impl Fn(usize, usize) -> f64,
        negligible: f64,
        workers: &Workers,
    ) -> Result<Self> {
        let (mut pivots, mut rows) = (Vec::new(), vec![Vec::new(); size]);
        let mut left: Vec<_> = (0..size).map(|index| (index, entry(index, index))).collect();
        while let Some(place) = (0..left.len()).max_by(|&a, &b| left[a].1.total_cmp(&left[b].1))
            && left[place].1 > negligible
        {
            workers.check()?;
            let (pivot, variance) = left.swap_remove(place);
            let mut own = std::mem::take(&mut rows[pivot]);
            for (other, unexplained) in &mut left {
                let explained = total([&own, &rows[*other]], |[a, b]| a * b);
                let loading = (entry(pivot, *other) - explained) / variance.sqrt();
                rows[*other].push(loading);
                *unexplained -= loading * loading;
            }
            own.push(variance.sqrt());
            rows[pivot] = own;
            pivots.push(pivot);
        }
        Ok(Self { pivots, rows })
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The logarithm of the determinant of the matrix of the pivots.
    pub fn log_determinant(&self) -> f64 {
        self.pivots.iter().enumerate().map(|(k, &pivot)| 2.0 * self.rows[pivot][k].ln()).sum()
    }

    /// The z for which L·z equals `vector` at the pivots. Its squared length is vᵀA⁻¹v.
    pub fn whitened(&self, vector: &[f64]) -> Vec<f64> {
        let mut z = Vec::with_capacity(self.rank());
        for (k, &pivot) in self.pivots.iter().enumerate() {
            z.push((vector[pivot] - self.times(pivot, &z)) / self.rows[pivot][k]);
        }
        z
    }

    /// Each pivot, and its element of the solution of A·x = `vector`. The other elements are 0.
    pub fn solved(&self, vector: &[f64]) -> Vec<(usize, f64)> {
        let mut x = self.whitened(vector);
        for (k, &pivot) in self.pivots.iter().enumerate().rev() {
            x[k] /= self.rows[pivot][k];
            let known = x[k];
            x[..k].iter_mut().zip(&self.rows[pivot]).for_each(|(own, entry)| *own -= entry * known);
        }
        self.pivots.iter().copied().zip(x).collect()
    }

    /// One element of L·z.
    pub fn times(&self, row: usize, z: &[f64]) -> f64 {
        total([&self.rows[row], z], |[a, b]| a * b)
    }
}
