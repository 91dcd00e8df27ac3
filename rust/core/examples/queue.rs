//! The mean wait in an M/M/1 queue, from a Rust simulator: `cargo run --release --example queue`.

use batchmeans::{Estimator, Workers};

const LOAD: f64 = 0.9;

fn main() -> batchmeans::Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut exponential = || -(1.0 - rng.f64()).ln();
    let mut wait = 0.0_f64;
    let waits: Vec<f64> = (0..10_000_000)
        .map(|_| {
            wait = (wait + exponential() - exponential() / LOAD).max(0.0); // Lindley's recursion
            wait
        })
        .collect();

    let found = Estimator::Obm.estimate(&waits[..], 100_000, &Workers::default())?;
    println!(
        "mean wait {:.3} ± {:.3}; the truth is {:.3}",
        found.mean,
        found.standard_error,
        LOAD / (1.0 - LOAD)
    );
    Ok(())
}
