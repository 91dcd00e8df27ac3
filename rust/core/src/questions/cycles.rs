//! The regenerative method for every series of a table, whose cycles are the same.

use crate::error::{check_memory, require};
use crate::source::analysis::Needs;
use crate::source::input::Input;
use crate::{
    Analysis, Doubt, Missing, Outcome, Result, Series, Source, Table, Verdict, Warmup, Workers,
    regenerative,
};

/// An unfinished last cycle is doubted if it is this many times as long as any other,
const LONGEST_LAST_CYCLE: usize = 3;
/// and longer than the whole cycles together, over this. Less would hardly move the mean.
const NEGLIGIBLE_PART: usize = 20;

impl Analysis<'_> {
    /// The mean of each series over its whole cycles, which begin and end at the `edges`.
    pub fn regenerative(&self, table: &Table, edges: &[usize]) -> Result<Vec<Outcome<Verdict>>> {
        require!(
            edges.len() >= 3 && edges.is_sorted() && edges[edges.len() - 1] <= table.rows(),
            "the edges must ascend within the table, and mark at least 2 whole cycles"
        );
        let (first, last) = (edges[0], edges[edges.len() - 1]);
        let longest = edges.windows(2).map(|two| two[1] - two[0]).max().unwrap_or(0);
        let unfinished = table.rows() - last;
        let is_long =
            unfinished > (LONGEST_LAST_CYCLE * longest).max((last - first) / NEGLIGIBLE_PART);

        // The numbers of the rows go in step with the values, to show where any were left out.
        let count = if self.missing == Missing::Omit { last } else { 0 };
        check_memory(count.saturating_mul(size_of::<f64>()))?;
        let rows: Vec<_> = (0..count).map(|row| row as f64).collect();
        let numbered = Table::new(Series::from(&rows), [(table.channels(), 0)]);
        let [x, rows] = [table.with_rows(0..last), numbered]
            .map(|table| Source::from(table).with_warmup(Warmup::Length(first as f64)));
        let sources = if self.missing == Missing::Omit { &[&x, &rows][..] } else { &[&x] };
        let needs = Needs { summaries: false, values: true, ..Needs::MEANS };
        self.each_series(sources, needs, |_, inputs, workers| {
            let mut verdict = of_cycles(&inputs[0], inputs.get(1), edges, workers)?;
            let doubt = Doubt::UnfinishedCycle { length: unfinished as f64 };
            verdict.doubts.extend(is_long.then_some(doubt));
            Ok(verdict)
        })
    }
}

fn of_cycles(
    x: &Input,
    rows: Option<&Input>,
    edges: &[usize],
    workers: &Workers,
) -> Result<Verdict> {
    // Each cycle has a place, and a sum in a vector that grows by doubling.
    let numbers = rows.map_or(0, |rows| rows.length() as usize) + 4 * edges.len();
    check_memory(numbers.saturating_mul(size_of::<f64>()))?;
    let values = |input: &Input<'_>| input.runs[0].values().map_or(Vec::new(), Series::to_vec);
    let mut places: Vec<_> = match rows.map(values) {
        Some(rows) => {
            edges.iter().map(|&edge| rows.partition_point(|&row| row < edge as f64)).collect()
        }
        None => edges.iter().map(|edge| edge - edges[0]).collect(),
    };
    // A cycle that has lost all its values is gone.
    places.dedup();
    let series = x.runs[0].values().expect("a table is in memory");
    x.with_what_was_cut(regenerative(series, &places[1..], workers)?)
}
