//! A program against every public item of release 0.1. It is never edited: it must go on compiling.

use batchmeans::*;

#[test]
fn the_items_of_the_first_release_work() -> Result<()> {
    let stop = || false;
    let workers = &Workers::default().threads(1).portable().interrupted_by(&stop);
    let x: Vec<f64> = (0..1000).map(|i| f64::from(i * i % 13)).collect();
    let mean = x.iter().sum::<f64>() / 1000.0;
    let is_mean = |value: f64| assert!((value - mean).abs() < 1e-9, "{value} is not {mean}");

    let series = Series::from(&x[..]);
    assert!(Series::from(&[1.0_f32][..]).slice(1..9).is_empty());
    assert_eq!(Series::strided(&[7], Number::U8, false, 0, 1, 1).len(), 1);
    assert_eq!(series.position_of(workers, |value| value == 4.0)?, Some(2));
    let table = Table::new(series, []);
    assert_eq!((table.rows(), Table::of_rows(&x, 2).channels()), (1000, 2));
    assert_eq!(table.map(workers, |_, series, _| Ok(series.len()))?, [table.channel(0).len()]);

    let Estimate { mean: found, variance: _, long_run_variance: _, standard_error: _ } =
        Estimator::OverlappingArea(AreaWeight::Cos(1)).estimate(series, 50, workers)?;
    is_mean(found);
    let window = Window::new(Statistic::Cvm(CvmWeight::G2), 50, 1)?;
    let (summary, means): (Summary, Vec<f64>) = scan(series, &[window], workers)?;
    let total: Moments = summary.total();
    assert!(total.is_finite() && total.weight == 1000.0 && total.sd > 0.0);
    is_mean(Moments::of(series, workers)?.mean());

    let blocks = summarise(&table, workers, |_, summary| summary.blocks(0))?.remove(0);
    let Blocks { n, length, dropped, mean: centre, sd, shares, deviations, spreads } = blocks;
    assert_eq!(length, block_length(1000) as f64);
    let blocks = Blocks { n, length, dropped, mean: centre, sd, shares, deviations, spreads };
    let Profile {
        n: _,
        block_length: _,
        dropped: _,
        mean: found,
        sd: _,
        memory: _,
        batch_size,
        variance: _,
        short_variance: _,
        skewness: _,
        carriers: _,
        drift: _,
        transient: Transient { cut: _, level_ratio: _, spread_ratio: _ },
    } = profile(&blocks);
    is_mean(found);
    assert_eq!(profile_of_runs(&[blocks]).batch_size, batch_size);
    assert!(standardised_sums(series, [1000], workers)?[0].abs() < 1e-9);
    assert_eq!(long_run_correlations(&table, 10, workers)?.len(), 1);

    let mut stream = Stream::new(0, vec![window])?;
    stream.push(x[0], workers)?;
    stream.update(&Table::from(&x[1..500]), workers)?;
    let rest = stream.successor()?.filled(&Table::from(&x[500..]), workers)?;
    stream.concat(rest, workers)?;
    let bytes = stream.to_bytes("mine", workers)?;
    let (mut stream, settings) = Stream::from_bytes(&bytes)?;
    assert_eq!((stream.start(), stream.end(), stream.channels(), settings), (0, 1000, 1, "mine"));
    assert!(stream.is_finite() && stream.puts_aside(1) && stream.windows() == [window]);
    is_mean(stream.summaries(workers)?[0].total().mean());
    assert!((stream.window_means(workers)?[0][0] / means[0] - 1.0).abs() < 1e-9);

    let times: Vec<f64> = (0..1000).map(f64::from).collect();
    check_times(0.0, &times)?;
    let mut timeline = Timeline::of(&times[..400], &[&x[..400]], workers)?;
    let mut later = Timeline::default();
    later.update(&times[400..], &[&x[400..]], workers)?;
    timeline.concat(&later)?;
    let (timeline, _) = Timeline::from_bytes(&timeline.to_bytes("")).map(|(each, _)| (each, ()))?;
    assert!(timeline.is_finite() && timeline.channels() == 1);
    assert_eq!(timeline.span(), Some((0.0, 999.0)));
    is_mean(timeline.summaries_until(1000.0)?[0].total().mean());
    let events = Process { start: 0.0, end: 1000.0, times: &times, values: None };
    assert!((summarise_events(&events)?.total().mean() - 1.0).abs() < 1e-9);
    let path = Process { values: Some(&x), ..events };
    assert!(overlapping_batch_means(&path, &total, 10.0, workers)? > 0.0);

    assert!(matches!(Window::new(Statistic::Mean, 0, 1), Err(Error::Invalid(_))));
    assert_ne!(Error::NotFinite, Error::Interrupted);
    Ok(())
}
