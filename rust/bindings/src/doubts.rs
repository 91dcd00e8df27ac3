//! Each doubt's name and numbers, which `_results/wording.py` puts into words.

use batchmeans::Doubt;

pub fn described(doubt: Doubt) -> (&'static str, Vec<(&'static str, f64)>) {
    macro_rules! by_name {
        ($($name:ident { $($field:ident),* }),+ $(,)?) => {
            match doubt {
                $(Doubt::$name { $($field),* } => {
                    (stringify!($name), vec![$((stringify!($field), $field)),*])
                })+
                _ => ("Other", Vec::new()),
            }
        };
    }
    by_name!(
        DependentRuns {},
        CopiedRuns { first, second },
        UnsettledRuns {},
        DriftingRuns {},
        StuckRuns {},
        NarrowRun { run, factor },
        Frozen { length },
        Transient { length },
        BlowUp {},
        Drift {},
        TooShort { needed },
        HeavyTail { factor },
        RunsDisagree { factor },
        FewCycles { cycles, needed },
        DominantCycles { few, cycles, needed },
        FewEvents { events, needed },
        NegativeVariance {},
        Rounded {},
        Constant {},
        EqualBatches {},
        Overflow {},
    )
}
