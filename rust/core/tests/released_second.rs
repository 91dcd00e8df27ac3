//! A program against every public item that the second release (01388e0) added to those in
//! `released.rs`. It is never edited: it must go on compiling.

use batchmeans::*;

/// Whole numbers from 1 to 101, with hardly any correlation.
fn values() -> Vec<f64> {
    (0..1200_u64).map(|i| (i * i * i * 7919 % 10007 % 101 + 1) as f64).collect()
}

fn mean_of(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9 * expected.abs(), "{found} is not {expected}");
}

fn summary_of(x: &[f64]) -> Result<Summary> {
    Ok(summarise(&Table::from(x), &Workers::default(), |_, summary| summary)?.remove(0))
}

#[test]
fn verdicts_and_targets_work() -> Result<()> {
    let (x, workers) = (values(), &Workers::default());
    let verdict: Verdict = estimate(&x)?;
    let Verdict { mean, standard_error, long_run_variance, relative_variance, sd, n, .. } = verdict;
    let Verdict { scale, batch_size, df, skewness, ess, cautious_ess, .. } = verdict;
    let Verdict { autocorrelation_time, mean_lag, warmup, ref doubts, .. } = verdict;
    let others: [f64; 6] = [batch_size, df, skewness, cautious_ess, mean_lag, sd];
    let doubts: &Vec<Doubt> = doubts;
    assert_close(mean, mean_of(&x));
    assert_close(standard_error, (long_run_variance / n).sqrt());
    assert_close(ess * autocorrelation_time, 1200.0);
    assert!(others.iter().all(|each| each.is_finite()) && relative_variance > 0.0);
    assert!(scale == Scale::Count && warmup == 0.0 && doubts.is_empty() && verdict.is_reliable());
    let (low, high): (f64, f64) = verdict.confidence_interval(0.95)?;
    assert!(low < mean && mean < high && verdict.clone() == verdict);
    assert_eq!(verdict.by_method(20.0, 1.0, 59.0).df, 59.0);
    assert_close(estimate(&[1.0, 2.0, 6.0])?.mean, 3.0);

    let summary = summary_of(&x)?;
    assert_close(judge(&summary, Warmup::NONE)?.mean, mean);
    assert_eq!(judge(&summary, Warmup::Length(128.0))?.warmup, 128.0);
    let halves = [summary_of(&x[..600])?, summary_of(&x[600..])?];
    let runs = [(&halves[0], Warmup::NONE), (&halves[1], Warmup::NONE)];
    assert_close(judge_runs(&runs, Pooling::Auto)?.mean, mean);
    assert_eq!(judge_runs(&runs, Pooling::Replications)?.df, 1.0);
    assert_close(regenerative((&x).into(), &[300, 700, 1200], workers)?.mean, mean);

    let target = Target { half_width: 20.0, relative: 0.0, confidence_level: 0.95 };
    assert!(target == Target::half_width(20.0) && target.is_met_by(&verdict)?);
    assert_close(Target::relative(0.1).allowed(50.0), Target::relative(0.1).allowed(-50.0));
    assert!(target.shortfall(50.0, 40.0, 1e4) > 1.0 && Target::discounted(30.0) <= 30.0);
    Ok(())
}

#[test]
fn doubts_keep_their_names_and_fields() -> Result<()> {
    let doubts = [
        Doubt::DependentRuns,
        Doubt::CopiedRuns { first: 0.0, second: 1.0 },
        Doubt::UnsettledRuns,
        Doubt::DriftingRuns,
        Doubt::StuckRuns,
        Doubt::NarrowRun { run: 0.0, factor: 9.0 },
        Doubt::Frozen { length: 9.0 },
        Doubt::Transient { length: 9.0 },
        Doubt::BlowUp,
        Doubt::Drift,
        Doubt::TooShort { needed: 9.0 },
        Doubt::HeavyTail { factor: 9.0 },
        Doubt::RunsDisagree { factor: 9.0 },
        Doubt::FewCycles { cycles: 1.0, needed: 9.0 },
        Doubt::DominantCycles { few: 1.0, cycles: 2.0, needed: 9.0 },
        Doubt::FewEvents { events: 1.0, needed: 9.0 },
        Doubt::NegativeVariance,
        Doubt::Rounded,
        Doubt::Constant,
        Doubt::EqualBatches,
        Doubt::Overflow,
    ];
    let copied = doubts[18];
    assert!(doubts.is_sorted() && estimate(&[1.0; 1000])?.doubts.contains(&copied));
    assert!(Scale::Time != Scale::Events && format!("{copied:?}") == "Constant");
    Ok(())
}

#[test]
fn summaries_formulas_and_kernels_work() -> Result<()> {
    let (x, workers) = (values(), &Workers::default());
    let (series, mean, summary) = (Series::from(&x), mean_of(&x), summary_of(&x)?);
    assert_eq!(summary.block_length(), block_length(1200) as f64);
    assert_eq!((summary.span(), summary.after(128.0).span()), ((0.0, 1200.0), (128.0, 1200.0)));
    let batches: Vec<[f64; 2]> = summary.batch_means(1, 1.0);
    assert_close(batches[0][0], mean - 1.0);
    let doubled = Summary::linear(&[Term { of: &summary, centre: 0.0, factor: 2.0 }])?;
    assert_close(doubled.total().mean(), 2.0 * mean);

    let linear = Formula::Linear(vec![Term { of: series, centre: 1.0, factor: 2.0 }]);
    assert_eq!(linear.to_vec(workers)?[1], 2.0 * (x[1] - 1.0));
    let below = Formula::UpTo { values: series, threshold: 101.0, weights: None, share: 0.0 };
    assert_eq!(below.summarise(workers)?.total().mean(), 1.0);
    let ones = Histogram::of(series, Some(series), 1.0..=1.0, workers)?;
    let bins: Vec<[f64; 3]> = Histogram::default().merged(&ones).bins();
    assert_eq!(bins, [[1.0, 1.0, x.iter().filter(|&&each| each == 1.0).count() as f64]]);

    let table = Table::of_columns(vec![series])?;
    let origins = [Origin::Table(table.clone()), Origin::Summaries(std::slice::from_ref(&summary))];
    assert_eq!(summarise_runs(&origins, workers, |runs| Ok(runs.count()))?, [2]);
    let window = Window::new(Statistic::Mean, 20, 1)?;
    let wanted = |_| Ok(Scan { skip: 0, windows: vec![window] });
    let scanned = scan_table(&table, wanted, workers, |_: Summary, means: Vec<f64>| Ok(means))?;
    assert_close(scanned[0][0], scan(series, &[window], workers)?.1[0]);
    let units = [[mean, 0.0, summary.total().sd]];
    assert_close(window_products(&table, 20, &units, workers)?[0], scanned[0][0]);
    assert!(block_products(&[&summary], Some(64.0), &units, workers)?[0] > 0.0);
    let times: Vec<f64> = (0..1200).map(f64::from).collect();
    assert_close(summarise_path(&times, series, 0.0..1200.0, workers)?.total().mean(), mean);

    let (f0, f2) = (AreaWeight::F0, AreaWeight::F2);
    let others = [Statistic::Bartlett, Statistic::Maximum, Statistic::Area(f0)];
    let weighted = [CvmWeight::G0, CvmWeight::G4].map(Statistic::Cvm);
    assert!(others.into_iter().chain(weighted).all(|each| Window::new(each, 20, 1).is_ok()));
    for each in [Estimator::Nbm, Estimator::Obm, Estimator::Obm1984, Estimator::DisjointArea(f2)] {
        assert_close(each.estimate(&x, 20, workers)?.mean, mean);
    }
    use Number::*;
    for number in [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F16, F32, F64] {
        assert_eq!(Series::strided(&[0; 8], number, false, 0, 8, 1).len(), 1);
    }
    Ok(())
}

#[test]
fn streams_work() -> Result<()> {
    let (x, workers) = (values(), &Workers::default());
    let mut stream = Stream::default().with_quantiles()?;
    stream.push_rows(&x[..500], 1, workers)?;
    stream.push_finite(&x[500..], workers)?;
    assert_close(stream.estimate()?.mean, mean_of(&x));
    assert_eq!(stream.estimates(Warmup::Auto)?.len(), 1);
    assert!(stream.has_quantiles() && stream.is_precise(Target::half_width(20.0))?);
    assert!(!stream.clone().are_precise(&[Target::relative(0.001)], Warmup::NONE)?);
    let summary = &stream.summaries(workers)?[0];
    assert!(summary.has_quantiles() && summary.up_to(101.0)?.total().mean() == 1.0);
    let bins = summary.histogram(0.0..1.0, 0.0..=101.0)?.bins();
    assert_close(bins.iter().map(|bin| bin[2]).sum(), 1200.0);

    let times: Vec<f64> = (0..1200).map(f64::from).collect();
    let mut timeline = Timeline::with_quantiles();
    timeline.push(times[0], &x[..1])?;
    timeline.push_rows(&times[1..], &x[1..])?;
    timeline.settle();
    assert!(timeline.has_quantiles() && timeline.clone() == timeline);
    assert_close(timeline.channel(0)?.estimates(1200.0, Warmup::NONE)?[0].mean, mean_of(&x));
    assert!(timeline.are_precise(&[Target::half_width(20.0)], Warmup::Auto)?);
    Ok(())
}
