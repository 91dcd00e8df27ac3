"""A file is a sequence of tables among prose. The values that were written are the reference."""

import numpy as np
import pytest

import programs
from cli_support import doubts, lines, means, of, save, series, text

A, B, C, D = (series(120, seed, level=seed) for seed in range(1, 5))
STEPS = range(0, 1200, 10)
SHAKE = ["SHAKE stats (type/ave/delta/count) on step 50", "  1 1.09 0.0002", "  2 104.5 0.001"]


@pytest.mark.parametrize("style", ["one", "multi"])
@pytest.mark.parametrize("between", [[], ["WARNING: Bond too long: 50 (src/bond.cpp:9)"], SHAKE])
def test_lammps_has_a_table_for_each_run(read, style, between):
    runs = [{"Temp": A, "Press": B}, {"Temp": B[:4], "Press": A[:4]}, {"Press": C, "Temp": D}]
    log = programs.lammps(runs, style, between)
    last = read(log)
    assert means(last) == {"Press": of(C), "Temp": of(D)}
    assert "read table 3 of 3" in last.err
    assert doubts(last) == ({"rows_left_out"} if (style, between) == ("one", SHAKE) else set())
    assert means(read(log, "--table 1")) == {"Temp": of(A), "Press": of(B)}
    joined = read(log, "--table 1-3 --column Temp")
    assert means(joined) == {"Temp": of(A[:-1], B[:3], D)}
    assert "each step counts once" in joined.err


def test_a_run_of_no_steps_is_a_table(read):
    log = programs.lammps([{"Temp": A[:1], "Press": B[:1]}, {"Temp": A, "Press": B}] * 2)
    assert means(read(log, "--table 2 --column Temp")) == {"Temp": of(A)}
    assert means(read(log, "--table 1-4 --column Temp")) == {"Temp": of(A[:-1], A)}
    assert "has no table 5; its tables are 1: from line" in read(log, "--table 5").err


def test_columns_that_change_between_runs(read):
    log = programs.lammps([{"Temp": A, "Press": B}, {"Temp": C, "Volume": D, "Lx": A}])
    assert means(read(log, "--column Press")) == {"Press": of(B)}
    joined = read(log, "--table 1-2")
    assert means(joined) == {"Temp": of(A[:-1], C)}
    assert "only some of the tables have them: Press, Lx, Volume" in joined.err
    for flags in ("--table 1-2 --column Press", "--table 1-2 --column 3", "--table 1 --column Lx"):
        outcome = read(log, flags)
        assert (outcome.status, outcome.out) == (2, "")


@pytest.mark.parametrize("first_step", [0, 3])
def test_namd_prefixes_its_rows(read, first_step):
    log = programs.namd(A, B, first_step)
    assert means(read(log)) == {"BOND": of(A), "TEMP": of(B)}


@pytest.mark.parametrize("averages_every", [None, 5])
def test_amber_records_without_their_averages(read, averages_every):
    outcome = read(
        programs.amber(A, B, averages_every), "--verbose --column TEMP(K) --column", "1-4 NB"
    )
    assert means(outcome) == {"TEMP(K)": of(A), "1-4 NB": of(B + 1)}
    assert "sums up the others" in outcome.err
    assert "--table" not in outcome.err
    assert not doubts(outcome)


def test_a_record_that_is_cut_short(read):
    log = programs.amber(A, B)
    outcome = read(log[: log.index(" Etot", log.index("TIME(PS) =     120"))], "--column Etot")
    assert means(outcome) == {"Etot": of(B[:-1])}
    assert doubts(outcome) == {"cut_short"}


@pytest.mark.parametrize(
    "line",
    [
        "step={} loss={}",
        "step = {}, loss = {}",
        "Step {}: loss = {} eV",
        '2024-01-01T10:00:00Z INFO step={} msg="a b=c" loss={}',
        "64 bytes from host: seq={} ttl=64 loss={} ms",
    ],
)
def test_records_on_one_line(read, line):
    log = text("Starting with seed=3", list(map(line.format, STEPS, A)), "done")
    assert means(read(log, "--column loss")) == {"loss": of(A)}


def test_the_words_before_a_record_are_its_label(read):
    rows = [
        f"train: step={i} loss={a}\nval: step={i} loss={b}"
        for i, a, b in zip(STEPS, A, B, strict=True)
    ]
    assert means(read(text(rows), "--group label")) == {
        ("loss", "train:"): of(A),
        ("loss", "val:"): of(B),
    }
    assert "--group label" in read(text(rows)).err


def test_gromacs_log_has_a_header_for_each_row(read):
    log = programs.gromacs_log(A, B)
    assert means(read(log, "--column Potential")) == {"Potential": of(A)}
    assert means(read(log, "--column pressure")) == {"Pressure (bar)": of(B)}


def test_hande_starts_late(read):
    found = means(read(programs.hande(A)))
    assert list(found) == ["Shift", "\\sum H_0j N_j", "# H psips", "# states", "# spawn_events"]
    assert found["Shift"] == of(A)


@pytest.mark.parametrize("stamps", [False, True])
def test_repeated_and_alternating_headers(read, stamps):
    assert means(read(programs.vmstat(A, stamps)))["id"] == of(A)
    log = programs.iostat(A, {"sda": B, "nvme0n1": C}, stamps)
    assert means(read(log, "--table 1"))["%user"] == of(A)
    assert means(read(log, "--group Device --column tps")) == {
        ("tps", "sda"): of(B),
        ("tps", "nvme0n1"): of(C),
    }
    assert "--group Device" in read(log).err


@pytest.mark.parametrize("count", [1, 2, 150])
def test_iostat_with_decimal_commas_and_any_number_of_devices(read, count):
    log = programs.iostat(A[:30], {f"sd{i}": B[:30] for i in range(count)}).replace(".", ",")
    assert means(read(log, "--where Device=sd0 --column tps")) == {"tps": of(B[:30])}
    assert means(read(log, "--column %user")) == {"%user": of(A[:30])}


def test_two_records_for_each_step_are_noted(read):
    records = [
        f"| Region {r}\n STEP = {i}  T = {a + int(r):.6f}\n E = {r}"
        for i, a in zip(STEPS, A, strict=True)
        for r in "12"
    ]
    outcome = read(text(records), "--column T")
    assert means(outcome) == {"T": of(A + 1, A + 2)}
    assert "--group E" in outcome.err


def test_one_name_over_a_date_and_its_time(read):
    found = means(read(programs.vmstat(np.tile(A, 2), stamps=True), "--time UTC --column id"))
    assert found == {"id": of(A, A[:-1])}


def test_a_header_that_tells_the_time(read):
    values = np.tile(A, 3)
    assert means(read(programs.sar(values), "--column %user")) == {"%user": of(values)}


def spaced(*columns):
    return lines(*columns, delimiter=" ")


@pytest.mark.parametrize("header", ["#! FIELDS {}\n#! SET min_x -pi", "# {}", "{}", "\nNext\n{}"])
def test_a_changed_header_starts_a_table_at_the_same_width(read, header):
    later = np.add(STEPS, 1200)
    log = text(
        header.format("time x y"),
        spaced(STEPS, A, B),
        header.format("time y x"),
        spaced(later, C, D),
    )
    assert means(read(log)) == {"y": of(C), "x": of(D)}
    assert means(read(log, "--table 1-2")) == {"x": of(A, D), "y": of(B, C)}
    same = log.replace("time y x", "time x y")
    assert means(read(same)) == {"x": of(A, C), "y": of(B, D)}


def test_tables_with_commas_among_prose(read):
    log = text(["starting"] * 300, "Warm-up", "x,y", lines(A, B), "Production", "x,y", lines(C, D))
    assert means(read(log)) == {"x": of(C), "y": of(D)}
    assert means(read(log, "--table 1")) == {"x": of(A), "y": of(B)}


@pytest.mark.parametrize("remark", ["checkpoint written", "# checkpoint written", "run 100"])
def test_a_remark_as_wide_as_the_table_is_no_header(read, remark):
    rows = spaced(STEPS, A)
    assert means(read(text("# step x", rows[:50], remark, rows[50:]))) == {"x": of(A)}


def test_sets_of_an_xvg_file(read):
    legends = ['@ xaxis label "Time (ps)"', '@ s0 legend "one"', '@ s1 legend "two"']
    log = text(legends, spaced(STEPS, A), "&", spaced(STEPS[:5], B[:5]), "&")
    assert means(read(log)) == {"two": of(B[:5])}
    assert means(read(log, "--table 1")) == {"one": of(A)}


def test_coda_counts_again_for_each_variable(read, tmp_path):
    chain = text(*(spaced(STEPS, values) for values in (A, B, C)))
    assert means(read(chain)) == {"column 2": of(C)}
    assert means(read(chain, "--table 1-2")) == {"column 2": of(A, B)}
    save(tmp_path / "CODAindex.txt", "mu 1 120\nb[1,2] 121 240\ntau 241 360\n")
    assert means(read(chain, "--table 1", name="CODAchain2.txt")) == {"mu": of(A)}
    assert means(read(chain, "--column b[1,2]", name="CODAchain2.txt")) == {"b[1,2]": of(B)}


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        (["# column 1 --> x{kelvin} : The first.", "# column 2 --> y"], ["x{kelvin}", "y"]),
        (["# cols.  1-2  --> dipole : Both."], ["dipole[1]", "dipole[2]"]),
        (["# NAMD extended system", "#$LABELS x y"], ["x", "y"]),
    ],
)
def test_names_in_comments(read, comments, names):
    assert means(read(text(comments, spaced(A, B)))) == dict(
        zip(names, [of(A), of(B)], strict=True)
    )


def test_rows_of_another_table_in_between_are_not_to_be_omitted(read):
    rows = [f"{i} {a}\n{i} 0 {b}\n{i} 1 {b}" for i, a, b in zip(STEPS, A, B, strict=True)]
    outcome = read(text(rows))
    assert outcome.status == 2
    assert "another table" in outcome.err
    assert "--nan-policy" not in outcome.err


def test_stan_files_that_are_joined_stay_apart(read):
    chains = [
        text("# stan_version_major = 2", "x,y", ["9,9"] * 5, "# Adaptation terminated", lines(x, B))
        for x in (A, C)
    ]
    assert means(read("".join(chains)))["x"] == of(C)
    assert means(read("".join(chains), "--table 1"))["x"] == of(A)


def test_alternating_tables_of_one_width(read):
    reports = [
        f"avg-cpu:  %user  %nice  %idle\n    {a}  0.0  90.0\n\nDevice  tps  kB/s\nsda  {b}  0.0\n"
        for a, b in zip(A, B, strict=True)
    ]
    assert means(read(text(reports), "--group Device --column tps")) == {("tps", "sda"): of(B)}
    assert means(read(text(reports), "--table 1 --column %user")) == {"%user": of(A)}


def test_a_header_with_a_stamp_under_a_banner_as_wide(read):
    stamps = [f"10:{i // 60:02}:{i % 60:02}" for i in range(len(A))]
    reports = [
        f"\n{t}  CPU  %user  %idle\n{t}  all  {a}  9.0" for t, a in zip(stamps, A, strict=True)
    ]
    assert means(read(text("Linux box on x86", reports), "--column %user")) == {"%user": of(A)}


@pytest.mark.parametrize("delimiter", [",", " "])
def test_one_row_of_words_is_no_header(read, delimiter):
    failed = delimiter.join(["timeout", "failed"])
    for name, first, flags in ("step", STEPS, ""), ("y", B, "--nan-policy omit"):
        rows = lines(first, A, delimiter=delimiter)
        outcome = read(
            text(f"{name}{delimiter}x", rows[:70], failed, rows[70:]), flags, "--verbose"
        )
        assert means(outcome)["x"] == of(A)
        assert "timeout" in outcome.err
        assert doubts(outcome) == ({"rows_left_out"} if delimiter == "," and not flags else set())


def test_a_unit_that_changes_is_refused(read):
    records = [
        f"n={i} wait={a} {'s' if i == 50 else 'ms'} load={b}"
        for i, (a, b) in enumerate(zip(A, B, strict=True))
    ]
    assert "in s here and in ms above" in read(text(records), "--column wait").err
    assert means(read(text(records), "--column load")) == {"load": of(B)}


def test_a_bound_is_no_missing_value(read):
    replies = [
        f"Reply: bytes=32 time{'=' if i % 3 else '<'}{1 + i % 3}ms TTL=57" for i in range(90)
    ]
    outcome = read(text(replies), "--column time")
    assert (outcome.status, "omit" in outcome.err) == (2, False)


def test_the_rows_of_a_vector_are_several_quantities(read):
    blocks = [f"{step} 2\n1 {a}\n2 {b}" for step, a, b in zip(STEPS, A, B, strict=True)]
    table = text("# TimeStep Number-of-rows", "# Row c_1", blocks)
    assert "--where Row=VALUE" in read(table).err
    assert means(read(table, "--where Row=2")) == {"c_1": of(B)}


def test_where_notes_two_spellings_of_a_number(read):
    rows = [f"{'3.10' if i % 2 else '3.1'},{a}" for i, a in enumerate(A)]
    assert "'3.1' and '3.10'" in read(text("version,x", rows), "--where version=3.10").err
