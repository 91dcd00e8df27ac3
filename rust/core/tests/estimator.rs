//! The published estimators on an example that can be done by hand.

use batchmeans::{AreaWeight, Error, Estimator, Workers};

const X: [f64; 12] = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0];

#[test]
fn worked_example() {
    let cases = [
        (Estimator::Obm, 7.25),
        (Estimator::Obm1984, 8.7),
        (Estimator::Nbm, 157.0 / 12.0),
        (Estimator::OverlappingArea(AreaWeight::F0), 3.8020833333),
        (Estimator::OverlappingArea(AreaWeight::F2), 5.9358723958),
        // Σ k(Y_m − Y_k) is −1.5, −2 and 5.5 in the three batches.
        (Estimator::DisjointArea(AreaWeight::F0), 12.0 / 64.0 * (2.25 + 4.0 + 30.25) / 3.0),
    ];
    for (estimator, expected) in cases {
        let found = estimator.estimate(&X[..], 4, &Workers::default()).unwrap();
        assert!((found.long_run_variance - expected).abs() < 1e-9, "{estimator:?}: {found:?}");
        assert!((found.standard_error - (expected / 12.0).sqrt()).abs() < 1e-9);
        assert!((found.mean - 52.0 / 12.0).abs() < 1e-14);
        assert!((found.variance - 212.0 / 33.0).abs() < 1e-13);
    }
}

#[test]
fn bad_input_is_an_error() {
    let workers = Workers::default();
    for size in [0, 7] {
        assert!(matches!(Estimator::Obm.estimate(&X[..], size, &workers), Err(Error::Invalid(_))));
    }
    let gap = [1.0, f64::NAN, 3.0, 4.0];
    assert_eq!(Estimator::Obm.estimate(&gap[..], 2, &workers), Err(Error::NotFinite));
}
