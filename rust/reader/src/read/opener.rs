//! Starts a table where the search has found one.

use crate::find::gap::Role;
use crate::find::records;
use crate::find::rows::{Candidate, Evidence};
use crate::find::window::{Held, Window};
use crate::layout::Layout;
use crate::layout::head::Head;
use crate::options::Options;
use crate::read::margin::{FOOTER_LINES, Margin, Place};
use crate::read::rows::{RowTable, Verdict};
use crate::read::tables::Tables;
use crate::remark::{Remark, excerpt};
use crate::text::comments;
use crate::text::lines::Line;

#[derive(Default)]
pub(crate) struct Opener {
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
}

/// A copy of a [`Head`], so that the lines themselves can move on.
struct Start {
    lines: Vec<Line<Vec<u8>>>,
    header: Option<Line<Vec<u8>>>,
    prefix: Option<Vec<u8>>,
}

impl Opener {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Starts a table at the first line of the window, if there is one.
    /// `role` is what that line would be to the table above it.
    pub fn open(
        &mut self,
        role: Role,
        window: &mut Window,
        margin: &mut Margin,
        tables: &mut Tables,
    ) -> Result<bool, Remark> {
        match window.rows().next().map(|held| held.line.number) {
            Some(number) if number > self.searched => self.searched = number,
            _ => return Ok(false),
        }
        if tables.count == 0 && margin.is_empty() && records::is_indented_json(window) {
            return Err(Remark::new(self.searched, records::JSON_ADVICE));
        }
        if let Some(found) = records::json(window)? {
            return self.open_records(found, window, margin, tables);
        }
        let (candidate, evidence) = Candidate::find(window, &margin.gap, tables.count == 0).unzip();
        let mut evidence = evidence.unwrap_or(Evidence::None);
        if let Some(candidate) = &candidate {
            // Between two rows of a table, a block without names is part of it, or a message.
            let sequel = candidate.sequel(window).map(|held| held.line.view());
            let current = tables.current.map(|at| &mut tables.rows[at]);
            let is_enclosed = current.zip(sequel).and_then(|(t, line)| t.anchor_of(line)).is_some();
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
            if let Some(found) = records::assignments(window, is_known)? {
                return self.open_records(found, window, margin, tables);
            }
        }
        let Some(candidate) = candidate.filter(|_| evidence > Evidence::None) else {
            return Ok(false);
        };
        let (head, prefix) = (candidate.head(window, &margin.gap), candidate.prefix());
        let kept = |line: &Line<&[u8]>| line.kept();
        let (lines, header) =
            (head.lines.iter().map(kept).collect(), head.header.as_ref().map(kept));
        self.open_rows(
            Start { lines, header, prefix: prefix.map(<[u8]>::to_vec) },
            window,
            margin,
            tables,
        )
    }

    fn open_records(
        &mut self,
        found: records::Found,
        window: &Window,
        margin: &mut Margin,
        tables: &mut Tables,
    ) -> Result<bool, Remark> {
        let is_aside = is_within_a_table(window, tables);
        self.last_key = None;
        margin.clear(None, tables)?;
        margin.place(if tables.count == 0 { Place::Above } else { Place::Between });
        tables.add_records(self.searched, found, is_aside).map(|()| true)
    }

    fn open_rows(
        &mut self,
        Start { lines, header, prefix }: Start,
        window: &mut Window,
        margin: &mut Margin,
        tables: &mut Tables,
    ) -> Result<bool, Remark> {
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
        while let Some(held) = margin.gap.pop_from(layout.start) {
            window.put_back(held);
        }
        while window.lines().next().is_some_and(|held| held.line.number < layout.start) {
            let held = window.pop().expect("it is there");
            let role = if held.is_passive() { Role::Comment } else { Role::Prose };
            margin.gap.push(held, role);
        }
        let named_at = layout.header.as_ref().map(|header| header.number);
        margin.gap.recast(|held, role| Ok((Some(held.line.number) != named_at).then_some(role)))?;

        // Names in comments show only now to be those of a table that is open.
        let is_same = |table: &RowTable| {
            let own = &table.form.layout;
            named_at.is_none()
                && self.sets_before == 0
                && layout.is_named()
                && own.columns.iter().map(|c| &c.name).eq(layout.columns.iter().map(|c| &c.name))
                && !(table.is_interrupted || margin.gap.has_prose())
        };
        if let Some(at) = tables.rows.iter().rposition(is_same) {
            margin.clear(None, tables)?;
            tables.go_on(at, layout.start);
            return Ok(true);
        }

        let is_aside = prefix.is_some() && !layout.is_named() && is_within_a_table(window, tables);
        let is_first = tables.count == 0;
        margin.end_table(tables)?;
        let at = tables.add_rows((layout, sample), prefix, is_aside)?;
        let table = &mut tables.rows[at];
        let caption = margin.gap.upwards().find(|held| Some(held.line.number) < named_at);
        table.caption = caption.map(|held| held.text().to_vec());
        for comment in margin.gap.lines().filter_map(|held| comments::body(held.text())) {
            table.warmup.comment(comment);
        }
        if table.form.prefix.is_none() {
            tables.current = Some(at);
        }
        margin.clear(None, tables)?;
        margin.place(if is_first { Place::Above } else { Place::Between });
        Ok(true)
    }

    /// At the end of a file with no table so far: all that there is must be one small table.
    pub fn open_last(
        &mut self,
        window: &mut Window,
        margin: &mut Margin,
        tables: &mut Tables,
    ) -> Result<(), Remark> {
        let has_values = |held: &&Held| held.shapes.iter().any(|shape| shape.values > 0);
        let (rows, all) =
            (margin.gap.upwards().filter(has_values).count(), margin.gap.upwards().count());
        let is_prose = margin.has_lost_lines() || 2 * (rows + FOOTER_LINES) < all;
        let lines = margin.gap.lines().map(|held| held.line.clone()).collect();
        self.searched = u64::MAX;
        if is_prose
            || !self.open_rows(
                Start { lines, header: None, prefix: None },
                window,
                margin,
                tables,
            )?
        {
            return Err(self.no_table(margin, is_prose));
        }
        Ok(())
    }

    fn no_table(&self, margin: &Margin, is_prose: bool) -> Remark {
        let last = margin.gap.lines().next_back().map(|held| &held.line).or(self.header.as_ref());
        let Some(last) = last else {
            return Remark::new(1, "there are no data: the input is empty");
        };
        let (finding, text) =
            (if is_prose { "is no table" } else { "are no numbers" }, excerpt(&last.text));
        let way_out = match last.text.trim_ascii() {
            [.., b']' | b'}'] => format!("; {}", records::JSON_ADVICE),
            _ if is_prose => "; if there is one, give --header LINE".into(),
            _ => String::new(),
        };
        Remark::new(last.number, format!("there {finding} up to here ({text}){way_out}"))
    }
}

/// Whether a table that is open has rows among the next few lines.
fn is_within_a_table(window: &Window, tables: &mut Tables) -> bool {
    let current = tables.current;
    let open = tables.rows.iter_mut().enumerate();
    open.filter(|(at, table)| current == Some(*at) || table.form.prefix.is_some()).any(
        |(_, table)| {
            let mut lines = window.rows().take(FOOTER_LINES);
            lines.any(|held| table.judge(held.line.view()) == Ok(Verdict::Row))
        },
    )
}
