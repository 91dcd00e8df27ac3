//! Judges whether a table of rows starts at a line.
//!
//! Logs are full of things that look like small tables: timings, settings, an echo of the input.
//! So the less a candidate has of a header and of numbers, the more rows it needs.

use crate::find::gap::Gap;
use crate::find::window::{HeldLine, Shape, WINDOW_ROWS, Window};
use crate::layout::head::Head;
use crate::layout::labels::names_in_comments;
use crate::layout::names::{Width, names_in, split};
use crate::text::brackets::vector_lengths;
use crate::text::cells::{SPACE, STAMPED};
use crate::text::comments;
use crate::text::kind::Kind;
use crate::text::lines::Line;
use crate::text::words::{has_letters, is_message, is_total, words};

/// Rows that make a table if they start with numbers.
const A_FEW: usize = 10;
/// Rows that make a table if they start with text and have a header. Timings have fewer.
const A_DOZEN: usize = 12;
/// Rows that make a table whatever they are.
const MOST: usize = 3 * WINDOW_ROWS / 4;
/// How far above its rows a header may stand, between spaces and between other delimiters.
const REACH: (usize, usize) = (5, 20);

/// How sure it is that rows are a table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    None,
    /// Many lines of one width, which could also be records.
    Bulk,
    /// Rows of numbers, or rows with one prefix, but no names.
    Numbers,
    Header,
}

/// The rows ahead that are like the first.
pub(crate) struct Candidate<'a> {
    /// Which of each line's shapes is meant.
    at: usize,
    shape: Shape,
    rows: Vec<&'a HeldLine>,
    /// How many of the rows follow each other directly, and how many come before any sentence.
    adjacent: usize,
    unbroken: usize,
    /// Whether the line above comes again, and the first row's label after it.
    header_repeats: bool,
}

impl<'a> Candidate<'a> {
    /// At the delimiter that finds most rows. `is_first` says that no table has been found yet.
    pub fn find(window: &'a Window, gap: &'a Gap, is_first: bool) -> Option<(Self, Evidence)> {
        let first = window.rows().next()?;
        // Tabs may lie between vectors, but only spaces show all their numbers.
        let needs_spaces = first.shapes.len() > 1 && vector_lengths(first.text()).is_some();
        let can_be_a_row = |&at: &usize| {
            let shape = first.shapes[at];
            shape.values > 0
                && (shape.cells > 1 || at == 0)
                && (shape.delimiter == SPACE || !needs_spaces)
        };
        let judged = |at| {
            let mut candidate = Self::at(at, window, gap);
            candidate.narrow();
            let evidence = candidate.evidence(window, gap, is_first);
            (candidate, evidence)
        };
        let mut all: Vec<_> = (0..first.shapes.len()).filter(can_be_a_row).map(judged).collect();
        // Decimal commas give the rows of different tables one width, but fit no header.
        if all.iter().any(|(found, evidence)| found.is_spaced() && *evidence == Evidence::Header) {
            all.retain(|(found, _)| found.shape.delimiter != b',' || found.has_header(gap));
            // Tabs among the spaces may do likewise.
            all.retain(|(_, evidence)| *evidence > Evidence::None);
        }
        all.into_iter().rev().max_by_key(|(found, _)| found.rows.len())
    }

    fn at(at: usize, window: &'a Window, gap: &Gap) -> Self {
        let first = window.rows().next().expect("the window has a row");
        // Rows with a prefix may come before their header.
        let (shape, has_colon) = (first.shapes[at], first.first_word().ends_with(b":"));
        let above = gap.upwards().next().map(HeldLine::text);
        let mut found =
            Self { at, shape, rows: Vec::new(), adjacent: 0, unbroken: 0, header_repeats: false };
        let (mut is_under_header, mut is_broken, mut is_repeat) = (true, false, false);
        let mut follows_words = false;
        for (index, held) in window.rows().enumerate() {
            let other = held.shapes[at];
            // Rows without a label, under other words, are another table of the same width.
            let is_unlabelled = shape.first == Kind::Text && other.first != Kind::Text;
            let is_foreign = follows_words && is_unlabelled && shape.delimiter == SPACE;
            follows_words = other.values == 0 && above != Some(held.text());
            // With a delimiter of their own, rows are told by their width alone.
            let is_sparse = shape.delimiter != SPACE && other.filled < other.cells;
            if index > 0 && above == Some(held.text()) && other.numbers == 0 {
                is_repeat = !is_broken;
                is_under_header = true;
            } else if !other.is_as_wide_as(&shape) {
                is_broken |= held.is_sentence;
            } else if other.values == 0 && !is_sparse {
                is_under_header &= has_colon || !is_names(held, other);
            } else if is_under_header
                && !is_foreign
                && (shape.delimiter != SPACE || other.values.abs_diff(shape.values) <= 1)
            {
                found.adjacent += usize::from(index == found.adjacent);
                found.unbroken += usize::from(!is_broken);
                found.header_repeats |= is_repeat && held.first_word() == first.first_word();
                found.rows.push(held);
            }
        }
        found
    }

    pub fn is_numeric(&self) -> bool {
        self.shape.values == self.shape.filled
    }

    /// Whether `=` is one of the cells, as in records.
    pub fn has_signs(&self) -> bool {
        self.is_spaced() && words(self.rows[0].text()).any(|word| word == b"=")
    }

    /// The lines above, the nearest first, up to one that parts them from the rows.
    fn above(&self, gap: &'a Gap) -> impl Iterator<Item = &'a HeldLine> {
        gap.upwards().take_while(|held| {
            let is_like_a_row = held.shapes[self.at].is_as_wide_as(&self.shape);
            !(self.is_spaced() && held.is_sentence) || is_like_a_row || is_message(held.text())
        })
    }

    fn is_spaced(&self) -> bool {
        self.shape.delimiter == SPACE
    }

    /// The rows whose first cell is of some kind.
    fn count(&self, test: fn(Kind) -> bool) -> usize {
        self.rows.iter().filter(|held| test(held.shapes[self.at].first)).count()
    }

    /// The line after the rows that follow each other directly.
    pub fn line_after(&self, window: &'a Window) -> Option<&'a HeldLine> {
        window.rows().nth(self.adjacent)
    }

    /// The word that starts each row, if that is what sets the rows apart from the other lines.
    pub fn prefix(&self) -> Option<&'a [u8]> {
        let word = self.rows[0].first_word();
        let is_set_apart = word.ends_with(b":")
            || (self.adjacent < self.rows.len().min(A_DOZEN) && !self.header_repeats);
        let is_common = || self.rows.iter().all(|held| held.first_word() == word);
        (self.is_spaced() && self.shape.first == Kind::Text && is_set_apart && is_common())
            .then_some(word)
    }

    /// Keeps only the rows that start with the same word as the first, if other lines of their
    /// width would hide them.
    fn narrow(&mut self) {
        let word = self.rows[0].first_word();
        let has_word = |held: &&HeldLine| held.first_word() == word;
        let is_prefixed = word.ends_with(b":") && self.rows[..self.adjacent].iter().all(has_word);
        let is_mixed = self.adjacent < A_FEW
            && !self.header_repeats
            && self.rows.iter().copied().filter(has_word).count() >= A_FEW;
        if self.is_spaced() && self.shape.first == Kind::Text && (is_prefixed || is_mixed) {
            self.rows.retain(has_word);
        }
    }

    fn evidence(&self, window: &Window, gap: &'a Gap, is_first: bool) -> Evidence {
        let (shape, count) = (self.shape, self.rows.len());
        let starts_with_text = self.count(|first| first == Kind::Text) > self.count(Kind::is_value);
        if (shape.first == Kind::Text && !starts_with_text) || is_total(self.rows[0].first_word()) {
            return Evidence::None;
        }
        // A time and then only words is a header with a stamp, or a message.
        let is_stamped = matches!(shape.first, Kind::Spelt(_)) && shape.values == 1;
        if self.is_spaced() && is_stamped && shape.filled > 2 {
            return Evidence::None;
        }
        let is_mostly_numeric = 2 * shape.values >= shape.filled;
        let is_bulk = count >= MOST && self.adjacent > 1;
        let has_prefix =
            self.prefix().is_some() && shape.values + 1 == shape.filled && shape.numbers > 0;

        let (needs_header, stands_alone) = if starts_with_text {
            let is_long = self.unbroken >= A_DOZEN
                || (self.header_repeats && is_mostly_numeric && shape.numbers > 0);
            (is_long || (has_prefix && count > 2), has_prefix && count >= A_FEW && self.counts_up())
        } else {
            let fills_half = is_first && count >= A_FEW && 2 * count > window.rows().count();
            let is_long = self.adjacent >= A_FEW || fills_half;
            let is_enough =
                count >= A_FEW || (self.is_numeric() && (shape.filled > 1 || count > 2));
            (is_enough, is_long && (is_mostly_numeric || !self.is_spaced()))
        };
        if (needs_header || is_bulk) && self.has_header(gap) {
            Evidence::Header
        } else if stands_alone {
            Evidence::Numbers
        } else if is_bulk {
            Evidence::Bulk
        } else {
            Evidence::None
        }
    }

    /// Whether a step follows the prefix. Commands such as `mass 1 12.0` are in lower case.
    fn counts_up(&self) -> bool {
        let step = |held: &&HeldLine| fast_float2::parse::<f64, _>(words(held.text()).nth(1)?).ok();
        let steps: Option<Vec<_>> = self.rows.iter().map(step).collect();
        !matches!(self.rows[0].first_word(), [b'a'..=b'z', .., b'a'..=b'z' | b'0'..=b'9'])
            && steps.is_some_and(|steps| steps.is_sorted_by(|a, b| a < b))
    }

    fn widths(&self) -> Vec<Width<'a>> {
        let Shape { delimiter, filled, cells, .. } = self.shape;
        let first = self.rows[0];
        let mut widths = vec![Width { delimiter, filled, cells, first_row: first.text() }];
        if self.is_spaced() && self.shape.values > self.shape.numbers {
            let cells = split(first.line.view(), STAMPED).len();
            widths.push(Width { delimiter: STAMPED, filled: cells, cells, ..widths[0] });
        }
        widths
    }

    fn has_header(&self, gap: &'a Gap) -> bool {
        let reach = if self.rows.len() > 2 { REACH.0 } else { 1 };
        let comments = gap.last_comments();
        self.above(gap).take(reach).any(|held| self.is_named_by(held) && !is_setting(held, gap))
            || self.widths().iter().any(|width| names_in_comments(&comments, width, 0).is_some())
    }

    /// Whether a line has a name for each cell of the rows.
    fn is_named_by(&self, held: &HeldLine) -> bool {
        held.shapes[self.at].numbers == 0
            && has_letters(held.text())
            && held.first_word() != self.rows[0].first_word()
            && self.widths().iter().any(|width| names_in(held.line.view(), width).is_some())
    }

    /// The rows, with the lines above them that may name them or belong to them.
    pub fn head(&self, window: &'a Window, gap: &'a Gap) -> Head<'a> {
        let mut above: Vec<_> = self.above(gap).take(REACH.1).collect();
        if self.is_spaced() || self.shape.delimiter == b'\t' {
            let nearest = gap.lines().next_back().map(|held| held.line.number);
            above.retain(|held| !is_setting(held, gap));
            // Spaces are everywhere, so here only a number or the nearest line can start a row.
            let may_belong = |held: &&HeldLine| {
                let shape = held.shapes[self.at];
                let is_nearest = Some(held.line.number) == nearest;
                !self.is_spaced()
                    || shape.numbers == 0
                    || (shape.is_as_wide_as(&self.shape) && (is_nearest || !held.is_sentence))
            };
            above.truncate(if self.is_spaced() { REACH.0 } else { REACH.1 });
            above.retain(may_belong);
        }
        // Above a header, numbers are prose, and must have no say in which delimiter is right.
        if let Some(at) = above.iter().position(|held| !self.is_spaced() && self.is_named_by(held))
        {
            let header = above[at].line.number;
            let is_wordy = |held: &HeldLine| held.shapes.iter().all(|shape| shape.numbers == 0);
            let is_as_wide = |held: &HeldLine| held.shapes[self.at].is_as_wide_as(&self.shape);
            above.retain(|held| held.line.number >= header || is_wordy(held) || is_as_wide(held));
        }
        // The first of the rows may yet turn out to be a title.
        let end = self.rows[self.rows.len().min(REACH.0) - 1].line.number;
        let ahead = window.lines().take_while(|held| held.line.number < end);
        let comments =
            gap.lines().chain(ahead).filter(|held| comments::body(held.text()).is_some());
        let all = comments.chain(above).chain(self.rows.iter().copied());
        let mut lines: Vec<_> = all.map(|held| held.line.view()).collect();
        lines.sort_by_key(|line| line.number);
        Head { lines, header: self.later_header(window, gap), sets_before: 0 }
    }

    /// Prefixed rows may start before their header is first printed.
    fn later_header(&self, window: &'a Window, gap: &'a Gap) -> Option<Line<&'a [u8]>> {
        self.prefix().filter(|_| !self.has_header(gap))?;
        let names = |pair: &(&HeldLine, &HeldLine)| {
            let shape = pair.0.shapes[self.at];
            shape.values == 0
                && shape.cells == self.shape.cells
                && pair.1.first_word() == self.rows[0].first_word()
                && pair.0.first_word().ends_with(b":")
        };
        window.rows().zip(window.rows().skip(1)).find(names).map(|(held, _)| held.line.view())
    }
}

/// Whether a line without values could be a header.
fn is_names(held: &HeldLine, shape: Shape) -> bool {
    shape.cells > 1 && has_letters(held.text()) && Kind::of(held.first_word()) == Kind::Text
}

/// Whether a line starts as two others above the rows do, as `attr unit s` does and no header.
fn is_setting(held: &HeldLine, gap: &Gap) -> bool {
    let is_alike =
        |other: &&HeldLine| other.first_word() == held.first_word() && other.text() != held.text();
    has_letters(held.first_word()) && gap.upwards().take(REACH.1).filter(is_alike).count() > 1
}
