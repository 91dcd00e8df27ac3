//! Every kernel against its definition, on the portable and on the vector instructions.

use std::f64::consts::PI;

use batchmeans::{
    AreaWeight, CvmWeight, Statistic, Stream, Table, Window, Workers, scan, summarise,
};

const STATISTICS: [Statistic; 10] = [
    Statistic::Mean,
    Statistic::Bartlett,
    Statistic::Area(AreaWeight::F0),
    Statistic::Area(AreaWeight::F2),
    Statistic::Area(AreaWeight::Cos(1)),
    Statistic::Area(AreaWeight::Cos(3)),
    Statistic::Cvm(CvmWeight::G0),
    Statistic::Cvm(CvmWeight::G2),
    Statistic::Cvm(CvmWeight::G4),
    Statistic::Maximum,
];

fn instruction_sets() -> [(&'static str, Workers<'static>); 2] {
    [("portable", Workers::default().portable()), ("vector", Workers::default())]
}

fn autoregression(n: usize, seed: u64) -> Vec<f64> {
    let (mut rng, mut x) = (fastrand::Rng::with_seed(seed), 0.0);
    (0..n)
        .map(|_| {
            x = 0.7 * x + rng.f64();
            x
        })
        .collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

fn variance(x: &[f64]) -> f64 {
    let centre = mean(x.iter().copied());
    mean(x.iter().map(|v| (v - centre).powi(2)))
}

fn weight(statistic: Statistic, t: f64) -> f64 {
    match statistic {
        Statistic::Area(AreaWeight::F0) => 12f64.sqrt(),
        Statistic::Area(AreaWeight::F2) => 840f64.sqrt() * (3.0 * t * t - 3.0 * t + 0.5),
        Statistic::Area(AreaWeight::Cos(j)) => {
            8f64.sqrt() * PI * j as f64 * (2.0 * PI * j as f64 * t).cos()
        }
        Statistic::Cvm(CvmWeight::G0) => 6.0,
        Statistic::Cvm(CvmWeight::G2) => -24.0 + 150.0 * t * (1.0 - t),
        Statistic::Cvm(CvmWeight::G4) => {
            (-1310.0 + t * (19270.0 + t * (-75690.0 + t * (112840.0 - t * 56420.0)))) / 21.0
        }
        _ => unreachable!(),
    }
}

/// The statistic of one window of a series whose mean is 0.
fn of_window(statistic: Statistic, window: &[f64]) -> f64 {
    let (m, whole) = (window.len() as f64, mean(window.iter().copied()));
    let path = window.iter().zip(1..).scan(0.0, |sum, (x, k)| {
        *sum += x;
        Some((f64::from(k) / m, (f64::from(k) * whole - *sum) / m.sqrt()))
    });
    match statistic {
        Statistic::Area(_) => mean(path.map(|(t, height)| weight(statistic, t) * height)).powi(2),
        Statistic::Cvm(_) => mean(path.map(|(t, height)| weight(statistic, t) * height * height)),
        Statistic::Maximum => {
            let inside = path.take(window.len() - 1);
            let (t, peak) =
                inside.fold((0.5, 0.0), |best, point| if point.1 > best.1 { point } else { best });
            peak * peak / (3.0 * t * (1.0 - t))
        }
        _ => m * whole * whole,
    }
}

fn naive(statistic: Statistic, x: &[f64], m: usize, step: usize) -> f64 {
    let centre = mean(x.iter().copied());
    let y: Vec<f64> = x.iter().map(|v| v - centre).collect();
    let estimate = if statistic == Statistic::Bartlett {
        let covariance =
            |lag| y.iter().zip(&y[lag..]).map(|(a, b)| a * b).sum::<f64>() / y.len() as f64;
        covariance(0)
            + (1..m).map(|lag| 2.0 * (1.0 - lag as f64 / m as f64) * covariance(lag)).sum::<f64>()
    } else {
        mean(y.windows(m).step_by(step).map(|window| of_window(statistic, window)))
    };
    estimate / variance(x)
}

fn check(x: &[f64], m: usize, step: usize) {
    for statistic in STATISTICS {
        let Ok(window) = Window::new(statistic, m, step) else { continue };
        let expected = naive(statistic, x, m, step);
        for (name, workers) in instruction_sets() {
            let (summary, got) = scan(x.into(), &[window], &workers).unwrap();
            let case =
                format!("{window:?} on {} values, {name}: {} for {expected}", x.len(), got[0]);
            assert!((got[0] - expected).abs() < 1e-8 * (1.0 + expected.abs()), "{case}");
            assert!((summary.total().sd.powi(2) / variance(x) - 1.0).abs() < 1e-12, "{case}");
        }
    }
}

#[test]
fn all_small_sizes() {
    for n in 2..=40 {
        let x = autoregression(n, n as u64);
        for m in 1..=n {
            for step in [1, 3, m] {
                check(&x, m, step);
            }
        }
    }
}

#[test]
fn random_sizes_over_many_tiles() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..30 {
        let x = autoregression(rng.usize(700..9000), seed);
        let m = if seed % 3 == 0 { rng.usize(200..350) } else { rng.usize(1..40) };
        check(&x, m, [1, 1, rng.usize(2..2 * m + 2)][rng.usize(0..3)]);
    }
    check(&autoregression(600_000, 30), 5, 1);
    check(&autoregression(600_000, 31), 70_000, 70_001);
}

#[test]
fn bits_do_not_depend_on_threads() {
    let x = autoregression(1_500_001, 2);
    let with = |threads| {
        let workers = Workers::default().threads(threads);
        let windows = [1000, 75_000].into_iter().flat_map(|m| {
            STATISTICS.map(|each| {
                Window::new(each, m, if each == Statistic::Maximum { m } else { 1 }).unwrap()
            })
        });
        let tables = [3, 20, 1000].map(|channels| Table::of_rows(&x, channels));
        let totals = tables.map(|table| summarise(&table, &workers, |_, summary| summary).unwrap());
        (scan(x[..].into(), &windows.collect::<Vec<_>>(), &workers).unwrap(), totals)
    };
    let alone = with(1);
    assert!(alone == with(2) && alone == with(5));
}

#[test]
fn blocks_of_a_table_in_any_shape() {
    let x = autoregression(600_000, 3);
    for (channels, rows) in
        [(1, 600_000), (2, 300_000), (9, 66_001), (9, 127), (300, 1999), (700, 515)]
    {
        let table = Table::of_rows(&x[..rows * channels], channels);
        for (_, workers) in instruction_sets() {
            let all = summarise(&table, &workers, |channel, summary| (channel, summary.blocks(0)))
                .unwrap();
            for channel in [0, channels / 2, channels - 1] {
                let column: Vec<f64> =
                    x[channel..].iter().step_by(channels).take(rows).copied().collect();
                let (index, blocks) = &all[channel];
                let expected = column.chunks(blocks.length as usize);
                assert_eq!(
                    (*index, blocks.n, blocks.shares.len()),
                    (channel, rows as f64, expected.len())
                );
                for (k, block) in expected.enumerate() {
                    assert!(
                        (blocks.mean + blocks.sd * blocks.deviations[k]
                            - mean(block.iter().copied()))
                        .abs()
                            < 1e-12
                    );
                    assert!((blocks.sd * blocks.spreads[k] - variance(block).sqrt()).abs() < 1e-10);
                }
            }
        }
    }
}

#[test]
fn single_precision_is_summed_in_double() {
    let narrow: Vec<f32> = autoregression(10_001, 4).iter().map(|&v| v as f32 + 1000.0).collect();
    let wide: Vec<f64> = narrow.iter().map(|&v| v.into()).collect();
    let windows = STATISTICS.map(|each| Window::new(each, 50, 1).unwrap());
    for (_, workers) in instruction_sets() {
        assert_eq!(
            scan(narrow[..].into(), &windows, &workers),
            scan(wide[..].into(), &windows, &workers)
        );
    }
}

#[test]
fn interruption_stops_and_leaves_a_stream_alone() {
    let x = autoregression(1_000_000, 5);
    let (calm, stopped) = (Workers::default(), Workers::default().interrupted_by(&|| true));
    for statistic in STATISTICS {
        let windows = vec![Window::new(statistic, 10, 1).unwrap()];
        assert_eq!(scan(x[..].into(), &windows, &stopped), Err(batchmeans::Error::Interrupted));
        let mut stream = Stream::new(0, windows).unwrap();
        stream.update(&x[..100].into(), &calm).unwrap();
        let before = stream.clone();
        assert!(stream.update(&x[..].into(), &stopped).is_err() && stream == before);
    }
}
