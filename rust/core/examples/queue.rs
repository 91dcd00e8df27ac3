//! An M/M/1 queue that runs until its mean wait is known to 2%. The truth is 4.
//!
//! Run it with `cargo run --release --example queue`.

use batchmeans::{Stream, Target, Warmup, Workers};

fn main() -> batchmeans::Result<()> {
    let mut state = 1_u64;
    let mut exponential = || {
        state = state * 48271 % 2147483647;
        -(state as f64 / 2147483647.0).ln()
    };
    let (mut stream, mut wait, workers) = (Stream::default(), 0.0_f64, Workers::default());
    while !stream.is_precise(Target::relative(0.02))? {
        for _ in 0..10_000 {
            wait = (wait + exponential() - exponential() / 0.8).max(0.0); // Lindley's recursion
            stream.push(wait, &workers)?;
        }
    }
    let mean = stream.estimates(Warmup::Auto)?[0].mean;
    println!("{mean:.3} ± 2% from {} waits", stream.end());
    Ok(())
}
