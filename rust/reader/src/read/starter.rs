//! Starts a table where the search has found one.

use std::collections::HashSet;

use crate::find::gap::Role;
use crate::find::records;
use crate::find::rows::{Candidate, Evidence};
use crate::find::window::{HeldLine, Window};
use crate::layout::Layout;
use crate::layout::head::Head;
use crate::message::{Message, excerpt};
use crate::options::Options;
use crate::read::left_out::{FOOTER_LINES, LeftOut, Place};
use crate::read::rows::{LineKind, RowTable};
use crate::read::tables::Tables;
use crate::text::comments;
use crate::text::lines::Line;
use crate::text::skeleton::Skeleton;

/// Records that lie far apart become a table at the end of the file, so that they change the number
/// of no other table. But this many become one at once, so that few are held in memory.
const MOST_RECORDS_HELD: usize = 2000;

#[derive(Default)]
pub(crate) struct TableStarter {
    pub options: Options,
    /// The line that the user named as the header, until its table starts.
    pub header: Option<Line<Vec<u8>>>,
    /// No table starts at or above this line any more.
    searched: u64,
    /// The `@` comments of an `.xvg` file, which name all its sets, and how many sets have ended.
    legends: Vec<Line<Vec<u8>>>,
    pub sets_before: usize,
    /// The first key of records that have just ended.
    pub last_key: Option<Vec<u8>>,
    /// The kinds of left-out line that have been tried as records that lie far apart.
    tried: HashSet<Skeleton>,
    /// The last of the left-out lines that have been put back, to be read as records.
    pub last_reclaimed: u64,
}

/// A copy of a [`Head`], so that the lines themselves can move on.
struct Start {
    lines: Vec<Line<Vec<u8>>>,
    header: Option<Line<Vec<u8>>>,
    prefix: Option<Vec<u8>>,
}

impl TableStarter {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Starts a table at the first line of the window, if there is one.
    /// `role` is what that line would be to the table above it.
    pub fn open(
        &mut self,
        role: Role,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<bool, Message> {
        match window.rows().next().map(|held| held.line.number) {
            Some(number) if number > self.searched => self.searched = number,
            _ => return Ok(false),
        }
        if tables.count == 0 && left_out.is_empty() && records::is_json_document(window) {
            return Err(Message::new(self.searched, records::JSON_ADVICE));
        }
        if let Some(found) = records::json(window)? {
            return self.open_records(found, window, left_out, tables);
        }
        let (candidate, evidence) =
            Candidate::find(window, &left_out.gap, tables.count == 0).unzip();
        let mut evidence = evidence.unwrap_or(Evidence::None);
        if let Some(candidate) = &candidate {
            // Between two rows of a table, a block without names is part of it, or a message.
            let after = candidate.line_after(window).map(|held| held.line.view());
            let current = tables.current.map(|at| &mut tables.rows[at]);
            let is_enclosed = current.zip(after).and_then(|(t, line)| t.anchor_of(line)).is_some();
            if self.header.is_some()
                || (self.sets_before > 0 && tables.current.is_none() && candidate.is_numeric())
            {
                evidence = Evidence::Header;
            } else if evidence < Evidence::Header
                && (role == Role::Doubtful || (is_enclosed && candidate.prefix().is_none()))
            {
                evidence = Evidence::None;
            }
        }
        if evidence < Evidence::Numbers
            || (self.header.is_none() && candidate.as_ref().is_some_and(Candidate::has_signs))
        {
            let key = window.rows().next().and_then(|held| held.key.as_ref());
            let is_known = key.is_some() && key == self.last_key.as_ref();
            let starts_another = |held: &HeldLine| {
                let mut openers = tables.records.iter().map(|t| &t.opener).chain([&self.last_key]);
                (held.key.is_some() && openers.any(|opener| *opener == held.key))
                    || tables.rows.iter().any(|table| table.form.is_header(held.text()))
            };
            if let Some(found) = records::assignments(window, is_known, starts_another)? {
                return self.open_records(found, window, left_out, tables);
            }
        }
        let Some(candidate) = candidate.filter(|_| evidence > Evidence::None) else {
            let keyed = window.rows().next().filter(|held| held.key.is_some());
            let skeleton = keyed.and_then(|held| Skeleton::of(held.text()));
            return match skeleton.filter(|&s| left_out.ledger.kept(s).len() >= MOST_RECORDS_HELD) {
                Some(skeleton) => self.open_far_apart(skeleton, window, left_out, tables),
                None => Ok(false),
            };
        };
        let (head, prefix) = (candidate.head(window, &left_out.gap), candidate.prefix());
        let kept = |line: &Line<&[u8]>| line.kept();
        let (lines, header) =
            (head.lines.iter().map(kept).collect(), head.header.as_ref().map(kept));
        self.open_rows(
            Start { lines, header, prefix: prefix.map(<[u8]>::to_vec) },
            window,
            left_out,
            tables,
        )
    }

    fn open_records(
        &mut self,
        found: records::Found,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<bool, Message> {
        let is_aside = is_within_a_table(window, tables) || tables.is_in_summary();
        self.last_key = None;
        self.add_records(found, is_aside, window, left_out, tables).map(|()| true)
    }

    /// Starts a table with the left-out lines that have this skeleton, if they are records.
    fn open_far_apart(
        &mut self,
        skeleton: Skeleton,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<bool, Message> {
        if !self.tried.insert(skeleton) {
            return Ok(false);
        }
        match records::far_apart(left_out.ledger.kept(skeleton))? {
            Some(found) => self.add_records(found, true, window, left_out, tables).map(|()| true),
            None => Ok(false),
        }
    }

    /// At the end of the file: starts a table of records that lay far apart, if there is one more.
    pub fn open_any_far_apart(
        &mut self,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<bool, Message> {
        while let Some(skeleton) = left_out.ledger.first_with(records::A_FEW, &self.tried) {
            if self.open_far_apart(skeleton, window, left_out, tables)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Records of one line that were left out before the table was found are read after all.
    fn add_records(
        &mut self,
        found: records::Found,
        is_aside: bool,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<(), Message> {
        left_out.clear(None, tables)?;
        left_out.place(if tables.count == 0 { Place::Above } else { Place::Between });
        let skeletons = found.skeletons.iter().filter(|_| found.is_one_line);
        let mut earlier: Vec<_> =
            skeletons.flat_map(|&s| left_out.ledger.reclaim(s, &found.opener)).collect();
        earlier.sort_by_key(|held| held.line.number);
        self.last_reclaimed = earlier.last().map_or(0, |held| held.line.number);
        let start = earlier.first().map_or(self.searched, |held| held.line.number);
        earlier.into_iter().rev().for_each(|held| window.put_back(held));
        tables.add_records(start, found, is_aside)
    }

    fn open_rows(
        &mut self,
        Start { lines, header, prefix }: Start,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<bool, Message> {
        let is_legend = |line: &&Line<Vec<u8>>| line.text.starts_with(b"@");
        if lines.iter().any(|line| is_legend(&line) && line.text.ends_with(b"\"")) {
            (self.legends, self.sets_before) =
                (lines.iter().filter(is_legend).cloned().collect(), 0);
        }
        let inherited = if self.sets_before > 0 { &self.legends[..] } else { &[] };
        let header = self.header.clone().or(header);
        let head = Head {
            lines: inherited.iter().chain(&lines).map(Line::view).collect(),
            header: header.as_ref().map(Line::view),
            sets_before: self.sets_before,
        };
        let Some((layout, sample)) = Layout::new(&head, &self.options)? else {
            return Ok(false);
        };
        self.header = None;

        // The rows may start above the line that was searched, or below it.
        while let Some(held) = left_out.gap.pop_from(layout.start) {
            window.put_back(held);
        }
        while window.lines().next().is_some_and(|held| held.line.number < layout.start) {
            let held = window.pop().expect("it is there");
            let role = if held.is_passive() { Role::Comment } else { Role::Prose };
            left_out.gap.push(held, role);
        }
        let named_at = layout.header.as_ref().map(|header| header.number);
        left_out
            .gap
            .recast(|held, role| Ok((Some(held.line.number) != named_at).then_some(role)))?;

        // Names in comments show only now to be those of a table that is open.
        let is_same = |table: &RowTable| {
            let own = &table.form.layout;
            named_at.is_none()
                && self.sets_before == 0
                && layout.is_named()
                && own.columns.iter().map(|c| &c.name).eq(layout.columns.iter().map(|c| &c.name))
                && !(table.is_interrupted || left_out.gap.has_prose())
        };
        if let Some(at) = tables.rows.iter().rposition(is_same) {
            left_out.clear(None, tables)?;
            tables.resume(at, layout.start);
            return Ok(true);
        }

        let is_aside = tables.is_in_summary()
            || (prefix.is_some() && !layout.is_named() && is_within_a_table(window, tables));
        let follows = follows(&layout, window, tables);
        // A program may change from records to rows between runs, and back for a later run.
        while let Some(at) = tables.records.iter().position(|t| t.is_restyled_as(&layout.columns)) {
            self.last_key = tables.records[at].opener.clone();
            tables.close_records(at)?;
        }
        let is_first = tables.count == 0;
        left_out.end_table(tables)?;
        let at = tables.add_rows((layout, sample), prefix, is_aside, follows)?;
        let table = &mut tables.rows[at];
        let caption = left_out.gap.upwards().find(|held| Some(held.line.number) < named_at);
        table.caption = caption.map(|held| held.text().to_vec());
        for comment in left_out.gap.lines().filter_map(|held| comments::body(held.text())) {
            table.warmup.comment(comment);
        }
        if table.form.prefix.is_none() {
            tables.current = Some(at);
        }
        left_out.clear(None, tables)?;
        left_out.place(if is_first { Place::Above } else { Place::Between });
        Ok(true)
    }

    /// At the end of a file with no table so far: all that there is must be one small table.
    pub fn open_last(
        &mut self,
        window: &mut Window,
        left_out: &mut LeftOut,
        tables: &mut Tables,
    ) -> Result<(), Message> {
        let has_values = |held: &&HeldLine| held.shapes.iter().any(|shape| shape.values > 0);
        let (rows, all) =
            (left_out.gap.upwards().filter(has_values).count(), left_out.gap.upwards().count());
        let is_prose = left_out.has_lost_lines() || 2 * (rows + FOOTER_LINES) < all;
        let lines = left_out.gap.lines().map(|held| held.line.clone()).collect();
        self.searched = u64::MAX;
        if is_prose
            || !self.open_rows(
                Start { lines, header: None, prefix: None },
                window,
                left_out,
                tables,
            )?
        {
            let error = self.no_table(left_out, is_prose);
            left_out.clear(None, tables)?;
            if !self.open_any_far_apart(window, left_out, tables)? {
                return Err(error);
            }
        }
        Ok(())
    }

    fn no_table(&self, left_out: &LeftOut, is_prose: bool) -> Message {
        let last = left_out.gap.lines().next_back().map(|held| &held.line).or(self.header.as_ref());
        let Some(last) = last else {
            return Message::new(1, "there are no data: the input is empty");
        };
        let (finding, text) =
            (if is_prose { "is no table" } else { "are no numbers" }, excerpt(&last.text));
        let way_out = match last.text.trim_ascii() {
            [.., b']' | b'}'] => format!("; {}", records::JSON_ADVICE),
            _ if is_prose => "; if there is one, give --header LINE or --match PATTERN".into(),
            _ => String::new(),
        };
        Message::new(last.number, format!("there {finding} up to here ({text}){way_out}"))
    }
}

/// See [`Table::follows`](crate::Table::follows).
fn follows(layout: &Layout, window: &Window, tables: &Tables) -> Option<usize> {
    let mut next = window.lines().take(2).filter(|held| held.line.number == layout.start + 1);
    let is_lone = !next.any(|held| held.shapes.iter().any(|shape| shape.numbers > 0));
    tables.with_lone_row_at(layout.start.checked_sub(2)?).filter(|_| is_lone && layout.is_named())
}

/// Whether a table that is open has rows among the next few lines.
fn is_within_a_table(window: &Window, tables: &mut Tables) -> bool {
    let current = tables.current;
    let open = tables.rows.iter_mut().enumerate();
    open.filter(|(at, table)| current == Some(*at) || table.form.prefix.is_some()).any(
        |(_, table)| {
            let mut lines = window.rows().take(FOOTER_LINES);
            lines.any(|held| table.judge(held.line.view()) == Ok(LineKind::Row))
        },
    )
}
