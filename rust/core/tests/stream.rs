//! Rows and changes that are pushed one by one give what they give all at once.

use batchmeans::{Error, Stream, Table, Timeline, Verdict, Warmup, Workers};

fn noise(n: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..n).map(|_| rng.f64()).collect()
}

fn assert_agree(found: &[Verdict], expected: &[Verdict]) {
    assert_eq!(found.len(), expected.len());
    for (own, other) in found.iter().zip(expected) {
        assert!((own.mean / other.mean - 1.0).abs() < 1e-12);
        assert!((own.standard_error / other.standard_error - 1.0).abs() < 1e-9);
    }
}

#[test]
fn rows() -> batchmeans::Result<()> {
    let workers = Workers::default();
    for (channels, at_a_time) in [(1, 1), (1, 700), (3, 1), (3, 600), (200, 7)] {
        let x = noise(3000 * channels);
        let (mut pushed, mut whole) = (Stream::default(), Stream::default());
        whole.update(&Table::of_rows(&x, channels), &workers)?;
        for rows in x.chunks(at_a_time * channels) {
            pushed.push_rows(rows, channels, &workers)?;
        }
        let missing = vec![f64::NAN; channels];
        assert_eq!(pushed.push_rows(&missing, channels, &workers), Err(Error::NotFinite));
        assert!(pushed.push_rows(&x[..=channels], channels + 1, &workers).is_err());
        assert!(pushed.push_rows(&x[..3], 2, &workers).is_err());
        assert_agree(&pushed.estimates(Warmup::NONE)?, &whole.estimates(Warmup::NONE)?);
    }
    Ok(())
}

#[test]
fn changes() -> batchmeans::Result<()> {
    let (x, times) = (noise(1000), (0..1000).map(|at| f64::from(at * at)).collect::<Vec<_>>());
    let (whole, mut pushed) =
        (Timeline::of(&times, &[&x], &Workers::default())?, Timeline::default());
    times.iter().zip(&x).try_for_each(|(&time, &value)| pushed.push(time, &[value]))?;
    assert!(pushed.push(0.0, &[1.0]).is_err() && pushed.push(1e6, &[1.0, 2.0]).is_err());
    assert_eq!(pushed.push(1e6, &[f64::NAN]), Err(Error::NotFinite));
    let stored = Timeline::from_bytes(&pushed.to_bytes(""))?.0;
    for timeline in [pushed.channel(0)?, stored, pushed] {
        assert_agree(&timeline.estimates(1e6, Warmup::NONE)?, &whole.estimates(1e6, Warmup::NONE)?);
    }
    Ok(())
}
