//! Seeded fuzzing. For a long run: `FUZZ_SEEDS=0..1000000 cargo test -p batchmeans-reader`.

use std::ops::Range;

use batchmeans_reader::{
    Content, Doubt, Event, LineFilter, Message, Note, Options, Reader, Selection, Severity,
};
use fastrand::Rng;

fn seeds() -> Range<u64> {
    let text = std::env::var("FUZZ_SEEDS").unwrap_or("0..200".into());
    let (first, end) = text.split_once("..").expect("FUZZ_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The numeric columns of a table.
#[derive(Debug, Default, PartialEq)]
struct Table {
    names: Vec<Vec<u8>>,
    /// Row after row, with `None` for a flaw, as NaN would not equal itself.
    values: Vec<Option<f64>>,
    lines: Vec<u64>,
    series: Vec<u32>,
}

#[derive(Debug, PartialEq)]
struct Outcome {
    tables: Vec<Table>,
    labels: Vec<[Vec<u8>; 2]>,
    notes: Vec<Note>,
}

/// Reads the numeric columns, fed `piece` bytes at a time.
fn read(text: &[u8], piece: usize, options: Options, rest: &Selection) -> Result<Outcome, Message> {
    read_with(Reader::new(options), text, piece, rest)
}

fn read_with(
    mut reader: Reader,
    text: &[u8],
    piece: usize,
    rest: &Selection,
) -> Result<Outcome, Message> {
    let mut tables = Vec::<Table>::new();
    for piece in text.chunks(piece).map(Some).chain([None]) {
        match piece {
            Some(piece) => reader.feed(piece),
            None => reader.close(),
        }
        while let Some(event) = reader.read()? {
            let block = match event {
                Event::Rows(block) => block,
                Event::Table(found) => {
                    let is_numeric = |&at: &usize| found.columns[at].content != Content::Text;
                    let columns: Vec<_> = (0..found.columns.len()).filter(is_numeric).collect();
                    let names = columns.iter().map(|&at| found.columns[at].name.clone()).collect();
                    tables.push(Table { names, ..Table::default() });
                    reader.select(Selection { columns, ..rest.clone() });
                    continue;
                }
            };
            let (table, rows) = (&mut tables[block.table], block.lines.len());
            let width = table.names.len();
            assert_eq!(block.values.len(), rows * (width + rest.marks.len()));
            assert_eq!(block.series.len(), rest.by.or(rest.group).map_or(0, |_| rows));
            let is_flawed = |column: &&[f64]| column.iter().any(|value| !value.is_finite());
            assert_eq!(
                block.faults.len(),
                block.values.chunks(rows.max(1)).filter(is_flawed).count()
            );
            if block.ends_warmup {
                *table = Table { names: table.names.clone(), ..Table::default() };
            }
            let values = (0..rows * width).map(|at| block.values[at % width * rows + at / width]);
            table.values.extend(values.map(|value| value.is_finite().then_some(value)));
            table.lines.extend(block.lines);
            table.series.extend(block.series);
        }
    }
    assert!(tables.iter().all(|table| table.lines.is_sorted_by(|a, b| a < b)));
    Ok(Outcome { tables, labels: reader.labels().to_vec(), notes: reader.notes() })
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// A table in a random style, with the names and values that were written.
fn table(rng: &mut Rng) -> (String, Vec<Vec<u8>>, Vec<Option<f64>>) {
    let delimiter = pick(rng, &[",", ", ", ";", "\t", "|", " ", "   ", " \t"]);
    let decimal = if delimiter.contains(',') { "." } else { pick(rng, &[".", ","]) };
    let line_end = pick(rng, &["\n", "\r\n", "\r"]);
    let quote = pick(rng, &["", "", "\""]);
    let width = rng.usize(1..6);
    let trailing = if width > 1 { pick(rng, &["", "", delimiter]) } else { "" };
    let label = pick(rng, &[None, None, Some("red"), Some("\"a, b; 3 # c\"")]);
    let line = |cells: &[String], label: Option<&str>| {
        let quoted = cells.iter().map(|cell| format!("{quote}{cell}{quote}"));
        let cells: Vec<_> = label.map(String::from).into_iter().chain(quoted).collect();
        cells.join(delimiter) + trailing + line_end
    };
    let label = label.filter(|_| width > 1);

    let mut names: Vec<_> = (0..width).map(|i| format!("x{i}")).collect();
    let mut text = pick(rng, &["", "\u{feff}"]).to_string();
    let header = line(&names, label.map(|_| "kind"));
    match rng.u8(..4) {
        0 => text += &header,
        1 => text += &format!("Results of run 7{line_end}{line_end}{header}"),
        2 => text += &format!("# \"made\" today{line_end}# {header}"),
        _ => names.fill(String::new()),
    }

    let styles: Vec<_> = (0..width).map(|_| rng.u8(..4)).collect();
    let mut values = Vec::new();
    for _ in 0..pick(rng, &[3, 12, 250]) {
        let mut cells = Vec::new();
        for style in &styles {
            let value = (rng.f64() - 0.3) * 1000.0;
            let cell = match style {
                0 => format!("{value}"),
                1 => format!("{value:.0}"),
                2 => format!("{value:.2}"),
                _ => format!("{value:.6E}"),
            };
            values.push(cell.parse().ok());
            cells.push(cell.replace('.', decimal).replace('E', pick(rng, &["E", "e", "D"])));
        }
        text += &line(&cells, label);
        if rng.u8(..20) == 0 {
            text += pick(rng, &["", "  ", "# it's 5\" long", "@ 1 2 3"]);
            text += line_end;
        }
    }
    (text, names.into_iter().map(String::into_bytes).collect(), values)
}

#[test]
fn a_table_reads_as_written_or_is_called_ambiguous() {
    let mut ambiguous = 0;
    for seed in seeds() {
        let (text, names, values) = table(&mut Rng::with_seed(seed));
        let start: String = text.chars().take(300).collect();
        match read(text.as_bytes(), 1000, Options::default(), &Selection::default()) {
            Ok(outcome) => {
                let [table] = &outcome.tables[..] else { panic!("seed {seed}: {start:?}") };
                assert!(table.values == values, "seed {seed}: {:?} in {start:?}", outcome.notes);
                assert_eq!(table.names, names, "seed {seed}: {start:?}");
            }
            Err(error) => {
                // Naming the two marks must then give what was written.
                let is_right = |(&delimiter, decimal)| {
                    let (delimiter, decimal) = (Some(delimiter), Some(decimal));
                    let options = Options { delimiter, decimal, ..Options::default() };
                    let found = read(text.as_bytes(), 1000, options, &Selection::default());
                    found.is_ok_and(|found| found.tables[0].values == values)
                };
                let mut marks = b",;\t| ".iter().flat_map(|mark| [(mark, b'.'), (mark, b',')]);
                assert!(marks.any(is_right), "seed {seed}: {error} in {start:?}");
                ambiguous += 1;
            }
        }
    }
    assert!(ambiguous * 20 <= seeds().count(), "{ambiguous} refused");
}

const PROSE: [&str; 10] = [
    "Loop time of 0.41 on 4 procs for 400 steps",
    "WARNING: lost 3 atoms (src/thermo.cpp:494)",
    "Neighbor list builds = 40",
    "attr iterationvars \"\"",
    "Pair    | 0.3 | 0.3 | 75.00",
    "Histogram: 1 0 0 0 2 0 0 0 0 0",
    "pair_coeff 1 2 1.0 1.0 2.5 7 7 7",
    "Started at 2024-01-01, with 8 threads",
    "----------------",
    "",
];

/// Tables of every kind among prose, with the names and values of each, and how many lines hold
/// rows or a table's first header.
fn log(rng: &mut Rng) -> (String, Vec<Table>, usize) {
    let (mut text, mut tables, mut data_lines) = (String::new(), Vec::new(), 0);
    for number in 0..rng.usize(1..5) {
        for _ in 0..pick(rng, &[0, 3, 30, 250]) {
            text += &format!("{}\n", pick(rng, &PROSE));
        }
        text += &format!("Starting run {number} now\n");
        let names: Vec<_> = (0..rng.usize(3..6)).map(|at| format!("x{number}_{at}")).collect();
        let (kind, mut values) = (rng.u8(..9), Vec::new());
        data_lines += usize::from(matches!(kind, 0 | 2 | 3 | 6));
        for row in 0..pick(rng, &[15, 70, 300]) {
            let mut cells = vec![format!("{}", 10 * row)];
            cells.extend(names[1..].iter().map(|_| format!("{:.4}", rng.f64() - 0.5)));
            values.extend(cells.iter().map(|cell| cell.parse::<f64>().ok()));
            let pairs = |spell: fn((&String, &String)) -> String| -> Vec<_> {
                names.iter().zip(&cells).map(spell).collect()
            };
            let header = |line: String| if row % 40 == 0 { line + "\n" } else { String::new() };
            data_lines += if kind == 5 { names.len() } else { 1 };
            text += &match kind {
                0 => header(names.join("  ")) + &cells.join("  "),
                1 => header(format!("# {}", names.join(" "))) + &cells.join(" "),
                2 => header(names.join(",")) + &cells.join(","),
                3 => {
                    header(format!("T{number}: {}", names.join(" ")))
                        + &format!("R{number}: {}", cells.join(" "))
                }
                4 => pairs(|(key, value)| format!("{key}={value}")).join(" "),
                5 => pairs(|(key, value)| format!(" {key} = {value}")).join("\n") + "\n -----",
                6 => {
                    let header = format!("keywords: ['{}', ]\ndata:\n", names.join("', '"));
                    format!("{}  - [{}, ]", if row == 0 { &header } else { "" }, cells.join(", "))
                }
                7 => {
                    header(format!("# {}", names.join(" ")))
                        + &format!("{}\t({})", cells[0], cells[1..].join(" "))
                }
                _ => {
                    format!("{{{}}}", pairs(|(key, value)| format!("\"{key}\":{value}")).join(","))
                }
            };
            text += if row % 40 == 20 && rng.bool() {
                "\nWARNING: a message at step 7 of it\n"
            } else {
                "\n"
            };
        }
        let names = names.into_iter().map(String::into_bytes).collect();
        tables.push(Table { names, values, ..Table::default() });
    }
    (text + "Total wall time: 0:00:01\n", tables, data_lines)
}

#[test]
fn a_log_reads_as_written() {
    for seed in seeds() {
        let (text, tables, data_lines) = log(&mut Rng::with_seed(seed));
        let found = read(text.as_bytes(), 3000, Options::default(), &Selection::default());
        let Outcome { tables: found, notes, .. } =
            found.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let outline = |table: &Table| {
            (String::from_utf8(table.names.join(&b' ')).unwrap(), table.values.len())
        };
        let outlines = |tables: &[Table]| tables.iter().map(outline).collect::<Vec<_>>();
        assert_eq!(outlines(&found), outlines(&tables), "seed {seed}");
        assert!(found.iter().zip(&tables).all(|(a, b)| a.values == b.values), "seed {seed}");

        // Every line is data, a comment, blank, or counted by a routine note.
        assert!(notes.iter().all(|note| note.severity == Severity::Routine), "seed {seed}");
        let repeats_a_comment =
            |note: &&Note| note.table.is_some_and(|at| text.contains(&format!("# x{at}_0")));
        let noted: u64 = notes.iter().filter(|n| !repeats_a_comment(n)).map(|n| n.lines).sum();
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).count();
        assert_eq!(data_lines + noted as usize, lines, "seed {seed}: {notes:?}");
    }
}

/// Rows of one form, with gaps of any length between them, and the values that were written.
fn scattered(rng: &mut Rng, form: &str) -> (String, Vec<Option<f64>>) {
    let (mut text, mut values) = (String::new(), Vec::new());
    let longest_gap = pick(rng, &[1, 30, 500]);
    for row in 0..rng.usize(12..60) {
        let gap = if rng.bool() { 0 } else { rng.usize(..longest_gap) };
        text += &"Writing a checkpoint\n".repeat(gap);
        let (step, value) = (10 * row, f64::from(rng.i32(-999..999)) + 0.5);
        text += &form.replace('S', &step.to_string()).replace('V', &value.to_string());
        text += "\n";
        values.extend([Some(step as f64), Some(value)]);
    }
    (text, values)
}

#[test]
fn scattered_rows_are_all_read_or_doubted_and_a_pattern_finds_them_all() {
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let form = pick(rng, &["S V", "S,V", "ROW: S V", "n=S x=V", "{\"n\": S, \"x\": V}"]);
        let (text, values) = scattered(rng, form);
        let (text, all) = (text.as_bytes(), Selection::default());
        let is_record = form.contains('=');
        match read(text, 3000, Options::default(), &all) {
            Ok(Outcome { tables, .. }) if tables.len() == 1 && tables[0].values == values => {}
            Ok(Outcome { tables, notes, .. }) => {
                let doubt = Severity::Doubt(Doubt::RowsLeftOut);
                let read: usize = tables.iter().map(|table| table.values.len()).sum();
                let is_doubted = notes.iter().any(|note| note.severity == doubt);
                assert!(!is_record && (is_doubted || read == values.len()), "seed {seed}");
            }
            Err(error) => assert!(!is_record, "seed {seed}: {error}"),
        }
        let filter = LineFilter::new(Some(r"\d"), Vec::new()).unwrap();
        let found = read_with(Reader::with_filter(Options::default(), filter), text, 3000, &all);
        assert!(found.unwrap().tables[0].values == values, "seed {seed}");
    }
}

fn damage(text: &mut Vec<u8>, rng: &mut Rng) {
    let splinters: Vec<_> =
        "\"~\"\"~,~;~\t~ ~\n~\r~#~@~.~-~e~1~\0~\u{feff}~\u{2212}~\u{a0}~nan~1e999~1,234~Total~#N/A~\
         sep=\"\n~\"1\"~(s)~\n# Adaptation terminated\n~@ s18446744073709551615 legend x\n~#! FIELDS~\
         \n&\n~=~{~}~[~:~%~ms~2024-02-29~ 10:00:00~ days ~\n# cols. 1-9 --> x\n~\nA V E R A G E S\n~R0:~\
         (~)~ (1 2)~]~'~- [~ ms~ s~ Mbits/sec~\nx=1 y=2\n~\n# x0_0 y\n1 2\n~\nblue,1\n"
            .split('~')
            .collect();
    // Most decisions are made on the first few lines.
    let at = rng.usize(..=text.len().min(pick(&mut rng.clone(), &[0, 40, 200, usize::MAX])));
    let end = text.len().min(at + rng.usize(..30));
    match rng.u8(..8) {
        0 => text.truncate(at),
        1 => drop(text.drain(at..end)),
        2 => text.insert(at, rng.u8(..)),
        3 => drop(text.splice(at..at, text[at..end].repeat(rng.usize(..5)))),
        _ => drop(text.splice(at..at, pick(rng, &splinters).bytes())),
    }
}

#[test]
fn damaged_input_never_panics_and_reads_the_same_in_any_pieces() {
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let text = match rng.u8(..5) {
            0 | 1 => table(rng).0,
            2 | 3 => log(rng).0,
            _ => {
                let form = pick(rng, &["n=S x=V ms", "S V ms", "# n xV\nS V", "red,S,V"]);
                scattered(rng, form).0
            }
        };
        let mut text = text.into_bytes();
        for _ in 0..rng.usize(1..12) {
            damage(&mut text, rng);
        }
        let options = Options {
            delimiter: pick(rng, &[None, None, None, Some(b','), Some(b' '), Some(b'"')]),
            decimal: pick(rng, &[None, None, Some(b','), Some(b'.')]),
            header: pick(rng, &[None, None, None, Some(0), Some(1), Some(3)]),
            omit_strays: rng.bool(),
            in_order: rng.bool(),
            threads: 1,
        };
        let by = pick(rng, &[None, None, Some(0), Some(9)]);
        let group = pick(rng, &[None, None, Some(1)]);
        let filters =
            vec![(0, vec![b"red".to_vec(), b"10".to_vec()]); usize::from(rng.u8(..4) == 0)];
        let marks = vec![0; usize::from(rng.bool())];
        let selection = Selection { by, group, filters, marks, columns: Vec::new() };

        let pattern = pick(rng, &[None, None, None, Some(r"[1-5]\b")]);
        let conditions = vec![(0, vec![b"red".to_vec()]); selection.filters.len()];
        let filter = LineFilter::new(pattern, conditions).unwrap();
        let reader = || Reader::with_filter(options, filter.clone());

        let whole = read_with(reader(), &text, usize::MAX, &selection);
        let in_pieces = read_with(reader(), &text, rng.usize(1..9), &selection);
        assert_eq!(whole.as_ref().ok(), in_pieces.as_ref().ok(), "seed {seed}");
    }
}

#[test]
fn threads_change_nothing() {
    let rng = &mut Rng::with_seed(1);
    let (mut text, mut expected) = (String::from("x,y,note\n"), Vec::new());
    for row in 0..60_000 {
        let (x, y) = (rng.f64(), f64::from(row));
        // What looks like rows inside a quoted cell is not.
        let note = if row > 300 && rng.u32(..50) == 0 { "\"a\n1,2,b\n3,4,c\n\"" } else { "a" };
        text +=
            &format!("{x},{y},{note}{}", pick(rng, &["\n", "\n", "\r\n", "\n\n", "\n# 5,6,d\n"]));
        expected.extend([Some(x), Some(y)]);
    }
    let with = |piece, threads| {
        let selection = Selection { group: Some(2), ..Selection::default() };
        read(text.as_bytes(), piece, Options { threads, ..Options::default() }, &selection).unwrap()
    };
    let line_by_line = with(3, 1);
    assert!(line_by_line.tables[0].values == expected);
    assert!(line_by_line == with(usize::MAX, 7) && line_by_line == with(300_001, 2));
}
