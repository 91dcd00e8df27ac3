//! Each kernel on one thread, in and out of the cache: `cargo bench -p batchmeans-benches`.

use batchmeans::{AreaWeight, CvmWeight, Statistic, Window, Workers, scan};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

fn kernels(criterion: &mut Criterion) {
    let workers = Workers::default().threads(1);
    let mut rng = fastrand::Rng::with_seed(1);
    for n in [100_000, 20_000_000] {
        let x: Vec<f64> = (0..n).map(|_| rng.f64()).collect();
        let mut group = criterion.benchmark_group(format!("n={n}"));
        group.throughput(Throughput::Elements(n as u64)).sample_size(10);
        group.bench_function("summary", |bench| bench.iter(|| scan(x[..].into(), &[], &workers)));
        for (name, statistic) in [
            ("obm", Statistic::Mean),
            ("area f2", Statistic::Area(AreaWeight::F2)),
            ("area cos", Statistic::Area(AreaWeight::Cos(1))),
            ("cvm g2", Statistic::Cvm(CvmWeight::G2)),
        ] {
            for m in [16, 1000, n / 20] {
                let window = Window::new(statistic, m, 1).expect("a valid window");
                group.bench_function(format!("{name}, m={m}"), |bench| {
                    bench.iter(|| scan(x[..].into(), &[window], &workers))
                });
            }
        }
        group.finish();
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
