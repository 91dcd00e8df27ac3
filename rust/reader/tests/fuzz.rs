//! Seeded fuzzing. For a long run: `FUZZ_SEEDS=0..1000000 cargo test -p batchmeans-reader`.

use std::ops::Range;

use batchmeans_reader::{Block, Flaws, Options, Remark, Selection, Sniffer};
use fastrand::Rng;

fn seeds() -> Range<u64> {
    let text = std::env::var("FUZZ_SEEDS").unwrap_or("0..200".into());
    let (first, end) = text.split_once("..").expect("FUZZ_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    names: Vec<Vec<u8>>,
    /// `None` for a flaw, as NaN would not equal itself.
    values: Vec<Option<f64>>,
    flaws: Vec<Flaws>,
    notes: Vec<Remark>,
}

/// Reads the numeric columns, fed `piece` bytes at a time.
fn read(text: &[u8], piece: usize, options: Options, rest: &Selection) -> Result<Outcome, Remark> {
    let mut pieces = text.chunks(piece);
    let mut sniffer = Sniffer::new(options);
    let columns = loop {
        match pieces.next() {
            Some(piece) => sniffer.feed(piece),
            None => sniffer.close(),
        }
        if let Some(columns) = sniffer.columns()? {
            break columns.to_vec();
        }
    };
    let numeric: Vec<_> = (0..columns.len()).filter(|&i| !columns[i].is_text).collect();
    let names = numeric.iter().map(|&i| columns[i].name.clone()).collect();
    let width = numeric.len();
    let mut reader = sniffer.into_reader(Selection { columns: numeric, ..rest.clone() })?.unwrap();

    let mut values = Vec::new();
    let mut keep = |block: Block| {
        assert_eq!(block.values.len(), block.lines.len() * width);
        assert_eq!(block.runs.len(), rest.by.map_or(0, |_| block.lines.len()));
        if block.restart {
            values.clear();
        }
        values.extend(block.values.iter().map(|&v| v.is_finite().then_some(v)));
    };
    for piece in pieces {
        reader.feed(piece);
        keep(reader.read()?);
    }
    reader.close();
    keep(reader.read()?);
    Ok(Outcome { names, values, flaws: reader.flaws().to_vec(), notes: reader.notes() })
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
                assert!(outcome.values == values, "seed {seed}: {:?} in {start:?}", outcome.notes);
                assert_eq!(outcome.names, names, "seed {seed}: {start:?}");
            }
            Err(error) => {
                assert!(error.message.contains(" could "), "seed {seed}: {error} in {start:?}");
                ambiguous += 1;
            }
        }
    }
    assert!(ambiguous * 20 <= seeds().count(), "{ambiguous} refused");
}

fn damage(text: &mut Vec<u8>, rng: &mut Rng) {
    let splinters: Vec<_> =
        "\"~\"\"~,~;~\t~ ~\n~\r~#~@~.~-~e~1~\0~\u{feff}~\u{2212}~\u{a0}~nan~1e999~1,234~Total~#N/A~\
         sep=\"\n~\"1\"~(s)~\n# Adaptation terminated\n~@ s18446744073709551615 legend x\n~#! FIELDS"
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
        let mut text = table(rng).0.into_bytes();
        for _ in 0..rng.usize(1..12) {
            damage(&mut text, rng);
        }
        let options = Options {
            delimiter: pick(rng, &[None, None, None, Some(b','), Some(b' '), Some(b'"')]),
            decimal: pick(rng, &[None, None, Some(b','), Some(b'.')]),
            header: pick(rng, &[None, None, None, Some(0), Some(1), Some(3)]),
        };
        let by = pick(rng, &[None, None, Some(0), Some(9)]);
        let selection = Selection { by, omit_strays: rng.bool(), ..Selection::default() };

        let whole = read(&text, usize::MAX, options, &selection);
        let in_pieces = read(&text, rng.usize(1..9), options, &selection);
        assert_eq!(whole.as_ref().ok(), in_pieces.as_ref().ok(), "seed {seed}");
        if let Ok(outcome) = whole {
            let missing = outcome.values.iter().filter(|value| value.is_none()).count();
            let reported: u64 = outcome.flaws.iter().map(|flaws| flaws.count).sum();
            assert_eq!(missing as u64, reported, "seed {seed}");
        }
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
        let selection = Selection { threads, ..Selection::default() };
        read(text.as_bytes(), piece, Options::default(), &selection).unwrap()
    };
    let line_by_line = with(3, 1);
    assert!(line_by_line.values == expected);
    assert!(line_by_line == with(usize::MAX, 7) && line_by_line == with(300_001, 2));
}
