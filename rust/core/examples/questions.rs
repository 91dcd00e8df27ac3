//! Each question, asked from Rust: `cargo run --release --example questions`.
//!
//! A line has the question, the estimate, its standard error, its 95% interval, and the codes of any
//! doubts. The Python tests hold these numbers equal to Python's.

use batchmeans::{
    Best, Result, Verdict, compare, controlled_mean, derived, difference, paired_difference,
    quantile, ratio, weighted_mean,
};

/// Correlated values between 1 and 2, from whole numbers that are the same in every language.
fn series(seed: u64, length: usize) -> Vec<f64> {
    let (mut state, mut level) = (seed, 0);
    let next = || {
        state = state * 48_271 % 2_147_483_647;
        level = (3 * level + state % 1024) / 4;
        1.0 + level as f64 / 1024.0
    };
    std::iter::repeat_with(next).skip(100).take(length).collect()
}

fn show(question: &str, result: &Verdict, (low, high): (f64, f64)) {
    let codes: Vec<_> = result.doubts.iter().map(|doubt| doubt.code()).collect();
    println!(
        "{question} {} {} {low} {high} {}",
        result.mean,
        result.standard_error,
        codes.join(" ")
    );
    result.doubts.iter().for_each(|doubt| eprintln!("{question}: {doubt}"));
}

fn main() -> Result<()> {
    let (x, y) = (series(1, 20_000), series(2, 20_000));
    for (question, q) in [("median", 0.5), ("far_tail", 0.9999)] {
        let result = quantile(&x[..], q)?;
        show(question, &result, result.confidence_interval(0.95)?);
    }
    let gaps: Vec<f64> = x.iter().zip(&y).map(|(x, y)| x - y).collect();
    let means = [
        ("ratio", ratio(&x[..], &y[..])?),
        ("derived", derived(|means: &[f64]| means[0] * means[1].ln(), &[&x[..], &y[..]])?),
        ("weighted", weighted_mean(&x[..], &y[..])?),
        ("controlled", controlled_mean(&x[..], &gaps[..])?.verdict),
        ("difference", difference(&x[..], &y[..5000])?),
        ("paired", paired_difference(&x[..], &y[..])?),
    ];
    for (question, result) in means {
        show(question, &result, result.confidence_interval(0.95)?);
    }
    let comparison = compare(&[&x[..], &y[..], &gaps[..]], Best::Max, 0.95)?;
    let (low, high) = comparison.intervals[0];
    println!("compare {} {} {low} {high}", comparison.differences[0], comparison.contenders.len());
    Ok(())
}
