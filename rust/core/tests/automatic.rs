//! The automatic result, from Rust.

use batchmeans::{Doubt, Error, Stream, Table, Target, Timeline, Warmup, Workers, estimate};

fn noise(n: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..n).map(|_| rng.f64()).collect()
}

#[test]
fn the_interval_has_students_quantile() {
    // The last column is from SciPy's `stdtrit`.
    let table = [
        (1.0, 0.95, 12.706204736),
        (1.0, 0.999, 636.61924877),
        (2.5, 0.5, 0.78501368299),
        (7.3, 0.95, 2.3450667365),
        (40.0, 0.01, 0.012612053305),
        (40.0, 0.99, 2.7044592674),
        (999.0, 0.9, 1.6463803454),
        (999.0, 0.999999, 4.9223203724),
        (1000.0, 0.999999, 4.9222895234),
        (1000000000.0, 0.95, 1.9599639869),
    ];
    let mut result = estimate(&noise(100)).unwrap();
    (result.mean, result.standard_error, result.skewness) = (0.0, 1.0, 0.0);
    for (df, level, t) in table {
        result.df = df;
        let (low, high) = result.confidence_interval(level).unwrap();
        assert!(low == -high && (high / t - 1.0).abs() < 1e-8, "{df}, {level}: {high} is not {t}");
    }
    assert!(matches!(result.confidence_interval(95.0), Err(Error::Invalid(_))));
}

#[test]
fn bad_input_is_an_error_and_doubtful_input_says_why() {
    assert!(matches!(estimate(&[1.0]), Err(Error::Invalid(_))));
    assert!(matches!(Stream::default().estimate(), Err(Error::Invalid(_))));
    assert_eq!(estimate(&[1.0, f64::NAN, 2.0]), Err(Error::NotFinite));
    assert_eq!(estimate(&[3.0; 500]).unwrap().doubts, [Doubt::Constant]);
    let short = estimate(&noise(20)).unwrap();
    assert!(matches!(short.doubts[..], [Doubt::TooShort { needed }] if needed > 20.0));
}

#[test]
fn streams_give_the_answer_for_the_whole_and_say_when_to_stop() -> batchmeans::Result<()> {
    let (x, workers) = (noise(20_000), &Workers::default());
    let mut stream = Stream::default();
    assert!(!stream.is_precise(Target::half_width(1.0))?);
    assert!(stream.is_precise(Target::relative(5.0)).is_err());
    x.chunks(777).try_for_each(|chunk| stream.update(&Table::from(chunk), workers))?;
    let (whole, streamed) = (estimate(&x)?, stream.estimate()?);
    assert!((streamed.standard_error / whole.standard_error - 1.0).abs() < 1e-9);

    // The half-width for known σ² = 1/12 is 0.004.
    let times: Vec<f64> = (0..20_000).map(f64::from).collect();
    let timeline = Timeline::of(&times, &[&x], workers)?;
    for (half_width, expected) in [(0.003, false), (0.006, true)] {
        let target = Target::half_width(half_width);
        assert_eq!(stream.is_precise(target)?, expected);
        assert_eq!(timeline.are_precise(&[target], Warmup::Auto)?, expected);
    }
    assert!((timeline.estimates(20_000.0, Warmup::NONE)?[0].mean - whole.mean).abs() < 1e-12);
    Ok(())
}
