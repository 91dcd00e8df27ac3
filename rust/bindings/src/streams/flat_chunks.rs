//! Whether short flat chunks were meant as rows.

/// A longer sequence is far more often a chunk of one series than a row.
const LONGEST: usize = 32;

/// Fewer sequences of one length may be chance, and would give a needless note.
const MANY: f64 = 20.0;

/// Nobody gathers so few values to save time, so they are taken for rows whatever they hold.
const TOO_SHORT_FOR_A_CHUNK: usize = 4;

/// A ratio of mean squares, between places in the chunk and within them, that is not chance.
const CLEARLY_APART: f64 = 10.0;

/// The latest short chunks that had one length. Values are counted from the first of them.
#[derive(Default)]
pub struct FlatChunks {
    count: f64,
    pivot: f64,
    sums: Vec<f64>,
    squares: f64,
}

impl FlatChunks {
    pub fn is_short(length: usize) -> bool {
        (2..=LONGEST).contains(&length)
    }

    #[inline]
    pub fn see(&mut self, chunk: &[f64]) {
        if !Self::is_short(chunk.len()) {
            return;
        } else if chunk.len() != self.sums.len() {
            *self = Self { pivot: chunk[0], sums: vec![0.0; chunk.len()], ..Self::default() };
        }
        self.count += 1.0;
        for (sum, value) in self.sums.iter_mut().zip(chunk) {
            *sum += value - self.pivot;
            self.squares += (value - self.pivot).powi(2);
        }
    }

    /// Their length, if they look like rows and are most of `n` observations.
    pub fn row_length(&self, n: u64) -> Option<usize> {
        let places = self.sums.len() as f64;
        let all = self.count * places;
        let explained = self.sums.iter().map(|sum| sum * sum).sum::<f64>() / self.count;
        let between = (explained - self.sums.iter().sum::<f64>().powi(2) / all) / (places - 1.0);
        let within = (self.squares - explained) / (all - places);
        let is_row = self.sums.len() <= TOO_SHORT_FOR_A_CHUNK || between > CLEARLY_APART * within;
        (is_row && self.count >= MANY && 2.0 * all >= n as f64).then_some(self.sums.len())
    }
}
