"""The command on several files, folders and globs, with and without --tally."""

import datetime as dt
import gzip
import json
import struct
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd._cli import main

COLUMNS = ["--value", "y", "--group", "g"]
either_way = pytest.mark.parametrize("way", [[], ["--tally"]], ids=["stacked", "tallied"])


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def answer(capsys):
    def run(*arguments):
        assert main([*arguments, "--format", "json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(list(arguments)) == 2
        out, err = capsys.readouterr()
        assert (out, len(err.splitlines())) == ("", 1)
        return err

    return run


def write(name, content):
    """Write text as it is, and a frame or a dict of columns as the name's suffix says."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        path.write_text(content)
    elif isinstance(content, pd.DataFrame):
        content.to_parquet(path)
    elif path.suffix == ".csv":
        pl.DataFrame(content).write_csv(path)
    else:
        pl.DataFrame(content).write_parquet(path)


def write_two(first, second):
    """Write text as CSV and columns as Parquet, and return the names."""
    names = []
    for stem, content in (("a", first), ("b", second)):
        names.append(f"{stem}.csv" if isinstance(content, str) else f"{stem}.parquet")
        write(names[-1], content)
    return names


def trial(rows=600):
    """Its groups first appear in an order that is not the sorted one."""
    rng = np.random.default_rng(0)
    arm = np.arange(rows) % 3
    columns = {
        "y": rng.poisson(8 + arm / 3),
        "z": rng.poisson(3, rows),
        "g": np.array(["low", "mid", "high"])[arm],
        "two": np.array(["q", "p"])[np.arange(rows) // 3 % 2],
        "site": rng.choice(["north", "east"], rows),
        "age": rng.integers(20, 30, rows),
        "subject": [f"s{row % 60}" for row in range(rows)],
    }
    frame = pl.DataFrame(columns)
    return frame.with_columns(frame["y"].scatter([7, 400], None), frame["g"].scatter(300, None))


def write_parts(frame, suffix):
    for number, part in enumerate(frame.iter_slices(250)):
        reordered = part.select(part.columns[::-1]) if number == 1 else part
        write(f"data/{number}.{suffix}", reordered)


def assert_close(found, expected):
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        for key in expected:
            assert_close(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_close(*pair)
    else:
        assert found == (approx(expected, rel=1e-8) if isinstance(expected, float) else expected)


def groups_of(result):
    return dict(zip(result["groups"]["labels"], result["groups"]["sizes"], strict=True))


@either_way
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("flags", "positional", "keywords"),
    [
        ("oneway --group g", ["y", "g"], {}),
        ("oneway --group g --value z --workers 1", [["y", "z"], "g"], {}),
        ("oneway --group g --subjects subject", ["y", "g"], {"subjects": "subject"}),
        (
            "factorial --factor g --covariate age --measure variance",
            ["y", ["g"]],
            {"covariates": ["age"], "measure": "variance"},
        ),
        ("kruskal --group g --strata site", ["y", "g"], {"strata": ["site"]}),
        ("kruskal --group g --group two", ["y", ["g", "two"]], {}),
        ("effects --group g --by site", ["y", "g"], {"by": ["site"]}),
        ("pairwise --group g --control mid", ["y", "g"], {"control": "mid"}),
        ("rank_sum --group two", ["y"], {"groups": "two"}),
        ("factorial --factor g --factor site", ["y", ["g", "site"]], {}),
    ],
)
def test_a_folder_gives_the_answer_of_its_rows(answer, way, suffix, flags, positional, keywords):
    frame = trial()
    write_parts(frame, suffix)
    if suffix == "csv":  # Text has its labels in the order in which they first appear.
        texts = [frame[name] for name in ("g", "two", "site", "subject")]
        frame = frame.with_columns(
            own.cast(pl.Enum(own.drop_nulls().unique(maintain_order=True))) for own in texts
        )
    name, *others = flags.split()
    expected = getattr(anomd, name)(*positional, data=frame, **keywords).to_dict()
    found = answer(name, "data", "--value", "y", *others, *way)
    if (name, suffix) == ("rank_sum", "csv"):  # The file's order sets its sign.
        assert "the file's order" in found["notes"].pop(0)
        assert found["note_codes"].pop(0) is None
    assert_close(found, expected)


@either_way
@pytest.mark.parametrize(
    "given",
    [
        ["data/0.csv", "data/1.parquet", "data/more/2.csv.gz"],
        ["data/*"],
        ["data/**/[0-9].*"],
        ["data/[01].*", "data/more"],
    ],
)
def test_files_and_globs_of_any_format(answer, way, given):
    frame = trial().drop_nulls()
    write("data/0.csv", frame[:200])
    write("data/1.parquet", frame[200:400])
    write("data/_unfinished/3.csv", frame)
    Path("data/more").mkdir()
    Path("data/more/2.csv.gz").write_bytes(gzip.compress(frame[400:].write_csv().encode()))
    result = answer("kruskal", *given, *COLUMNS, *way)
    expected = stats.kruskal(*(part["y"] for part in frame.partition_by("g")))
    assert (result["n"], result["statistic"]) == (len(frame), approx(expected.statistic))


@either_way
def test_a_recursive_glob_reads_each_file_once(answer, way):
    write("data/deep/er/0.parquet", trial().drop_nulls())
    assert answer("kruskal", "data/**", *COLUMNS, *way)["n"] == 597


@either_way
def test_a_file_whose_name_looks_like_a_glob_is_read(answer, way):
    write("a[1].parquet", {"y": [1, 2, 3, 4], "g": list("aabb")})
    write("a1.parquet", trial())
    assert answer("kruskal", "a[1].parquet", *COLUMNS, *way)["n"] == 4


@either_way
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_folders_give_labels(answer, way, suffix):
    samples = {10: [1, 5, 9], 2: [2, 3, 4, 20], "__HIVE_DEFAULT_PARTITION__": [7]}
    for day, values in samples.items():
        write(f"data/site=a%20b/day={day}/0.{suffix}", {"y": values})
    write("data/_SUCCESS", "")
    result = answer("kruskal", "data", "--value", "y", "--group", "Day", *way)
    assert list(groups_of(result).items()) == [(2, 4), (10, 3)]
    assert result["n_dropped"] == 1
    assert result["statistic"] == approx(stats.kruskal(samples[2], samples[10]).statistic)
    crossed = answer("kruskal", "data", "--value", "y", "--group", "site", "--group", "day", *way)
    assert crossed["groups"]["labels"] == [["a b", 2], ["a b", 10]]


@either_way
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_column_in_the_file_wins_over_its_folder(answer, way, suffix):
    write(f"g=x/0.{suffix}", {"y": [1, 2, 3, 4], "g": list("aabb")})
    assert groups_of(answer("kruskal", "g=x", *COLUMNS, *way)) == {"a": 2, "b": 2}


@either_way
def test_what_a_folder_leaves_out_is_noted(answer, way):
    write("data/0.parquet", trial())
    write("data/1.csv", trial())
    notes = answer("kruskal", "data", *COLUMNS, *way)["notes"]
    assert notes[0] == "Only the Parquet files in 'data' were read, and not '1.csv'."


@either_way
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_file_without_rows_adds_none(answer, refusal, way, suffix):
    write(f"data/0.{suffix}", trial().clear())
    assert "no rows" in refusal("kruskal", "data", *COLUMNS, *way)
    write(f"data/1.{suffix}", trial())
    assert answer("kruskal", "data", *COLUMNS, *way)["n"] == 597


@either_way
@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["data/0.csv", "./data/0.csv"], "counted twice"),
        (["data", "data/*.csv"], "counted twice"),
        (["data/*.parquet"], "no file or folder matches"),
        (["data", "absent.csv"], "absent.csv: cannot read"),
        (["other"], "no Parquet, CSV or TSV"),
    ],
)
def test_paths_that_are_refused(refusal, way, given, message):
    write("data/0.csv", trial())
    write("other/readme.md", "Nothing.")
    assert message in refusal("kruskal", *given, *COLUMNS, *way)


def rows(labels, values=(1, 2)):
    return {"y": values, "g": labels}


@either_way
@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("y,g\n1,a\n", "y,h\n1,a\n", "no column 'g'"),
        (rows(["a", "b"]), {"y": [1]}, "no column 'g'"),
        ("y,g\n1,1\n", rows([1, 2]), "numbers as labels, but in a.csv it has text"),
        (rows([1, 2]), rows(["1", "2"]), "text as labels, but in a.parquet it has numbers"),
        (rows([1, 2]), rows([True, False]), "Boolean"),
        (rows([2**53 + 1, 2**53]), rows([0.5, 1.5]), "too large"),
        ("y,g\n1,1\n", "y,g\n1,1.0\n", "'1.0' in column 'g' and '1' in a.csv are one number"),
        ("y,g\n1,0.5\n", "y;g\n1;0,5\n", "one number"),
        ("y,g\n1,low\n", "y,g\n1,Low\n", "--label-case"),
        ("y,g\n1 kg,a\n", "y,g\n1 lb,a\n", "numbers in 'lb', but in a.csv it has numbers in 'kg'"),
        ("y,g\n1%,a\n", "y,g\n0.01,a\n", "plain numbers"),
        ("y\tg\n1,5\ta\n", "y\tg\n1.250\ta\n", "could separate thousands"),
        (rows(["a", "b"]), rows(["a"], [dt.timedelta(1)]), "durations"),
        (rows(["a", "b"], [0.5, 1.0]), rows(["a", "b"], [2**53 + 1, 2**53]), "column 'y' has"),
        (
            rows(["a"], pl.Series(["x"], dtype=pl.Enum(["x", "w"]))),
            rows(["a"], pl.Series(["x"], dtype=pl.Enum(["w", "x"]))),
            "ordered levels",
        ),
    ],
)
def test_files_that_disagree_are_refused_by_name(refusal, way, first, second, message):
    names = write_two(first, second)
    line = refusal("kruskal", *names, *COLUMNS, *way)
    assert line.startswith(f"anomd: {names[1]}: ")
    assert message in line


@either_way
def test_a_column_given_by_number_must_have_one_name(refusal, way):
    names = write_two({"y": [1], "z": [2], "g": ["a"]}, {"z": [1], "y": [2], "g": ["b"]})
    line = refusal("kruskal", *names, "--value", "1", "--group", "g", *way)
    assert "b.parquet: it has 'z' where a.parquet has 'y'" in line


@either_way
@pytest.mark.parametrize(
    ("first", "second", "flags", "means"),
    [
        ("y,g\n1.5,a\n2,b\n", "G;Y\nb;3,5\na;2,5\n", "", {"a": 2, "b": 2.75}),
        ("y,g\n1,b\n2,a\n", "y,g\n3,B\n4,A\n", "--label-case fold", {"b": 2, "a": 3}),
        ("y,g\n1,1\n2,01\n", "y,g\n3,01\n5,1\n", "", {"1": 3, "01": 2.5}),
        (rows([2, 1]), rows([1.0, 2.0], [4.5, 2.0]), "", {1: 3.25, 2: 1.5}),
        (rows(["a", "b"] * 2, [1, 2, 3, 4]), rows([None, None]), "", {"a": 2, "b": 3}),
        (rows(["a", "b"] * 2, [1, 2, 3, 4]), rows(["a"], [None]), "", {"a": 2, "b": 3}),
        (rows(["a", "b"]), rows(["a", "b"], ["3", "5"]), "", {"a": 2, "b": 3.5}),
        (rows(["a", "b"]), rows(["a", "b", "b"], [3, 5, -9]), "--missing -9", {"a": 2, "b": 3.5}),
        (rows([" b", "a"]), rows(["b ", "a", ""], [3, 5, 9]), "", {"a": 3.5, "b": 2}),
        (
            rows(["a", "b"]),
            rows(["a", "b", "NA"], [3, 5, 9]),
            "--label-na missing",
            {"a": 2, "b": 3.5},
        ),
        (
            rows(["a", "b"], pl.Series([1000, 2000], dtype=pl.Duration("ms"))),
            rows(["a", "b"], pl.Series([500, 1500], dtype=pl.Duration("us"))),
            "",
            {"a": 0.50025, "b": 1.00075},
        ),
    ],
)
def test_files_that_differ_harmlessly(answer, way, first, second, flags, means):
    result = answer("oneway", *write_two(first, second), *COLUMNS, *flags.split(), *way)
    assert result["groups"]["labels"] == list(means)
    assert result["groups"]["centers"] == approx(list(means.values()))


LEVELS = ["low", "mid", "high"]


@either_way
@pytest.mark.parametrize("flags", [[], ["--missing", "-9"]])
@pytest.mark.parametrize(
    ("as_frame", "order"),
    [
        (lambda own: pl.DataFrame(own).cast({"g": pl.Enum(LEVELS)}), LEVELS),
        (lambda own: pd.DataFrame(own).astype({"g": pd.CategoricalDtype(LEVELS)}), LEVELS),
        (lambda own: pl.DataFrame(own).cast({"g": pl.Categorical}), sorted(LEVELS)),
    ],
)
def test_categories_keep_their_order_though_no_file_has_all(answer, way, flags, as_frame, order):
    write("data/0.parquet", as_frame(rows(["mid", "high"])))
    write("data/1.parquet", as_frame(rows(["low", "low"])))
    assert answer("kruskal", "data", *COLUMNS, *flags, *way)["groups"]["labels"] == order


@pytest.mark.parametrize(
    "labels",
    [
        pl.Series([0.1, 2.0], dtype=pl.Float32),
        pl.Series([2.0, 1.0]),
        pl.Series([True, False]),
        pl.Series([2**63 + 1, 2**63], dtype=pl.UInt64),
        pl.Series([Decimal("2.50"), Decimal("1.00")]),
        pl.Series([dt.date(2020, 1, 2), dt.date(2020, 1, 1)]),
        pl.Series([dt.datetime(2020, 1, 2, 3), dt.datetime(2020, 1, 1)]),
        pl.Series([dt.datetime(2020, 1, 2, 3), dt.datetime(2020, 1, 1)]).dt.replace_time_zone(
            "Europe/Paris"
        ),
        pd.PeriodIndex(["2020-02", "2020-01"], freq="M"),
    ],
    ids=lambda labels: str(labels.dtype),
)
@pytest.mark.parametrize("flags", [[], ["--missing", "-9"]])
def test_labels_of_any_type_are_those_of_one_file(answer, labels, flags):
    library = pl if isinstance(labels, pl.Series) else pd
    parts = [library.DataFrame(rows(labels, values)) for values in ([1, 2], [5, 9])]
    write("whole.parquet", library.concat(parts))
    names = write_two(*parts)
    expected = answer("kruskal", "whole.parquet", *COLUMNS)["groups"]
    for way in ([], ["--tally"]):
        assert repr(answer("kruskal", *names, *COLUMNS, *flags, *way)["groups"]) == repr(expected)


@either_way
def test_names_that_look_like_patterns(answer, way):
    names = write_two("^y$,*\n1,a\n2,b\n", "^y$,*\n5,a\n7,b\n")
    result = answer("oneway", *names, "--value", "^y$", "--group", "*", *way)
    assert result["groups"]["centers"] == [3, 4.5]


@pytest.mark.parametrize("flags", [[], ["--missing", "-9"]])
def test_a_tally_does_not_join_times_that_differ_in_nanoseconds(refusal, flags):
    write("a.parquet", rows(pl.Series([1, 2]).cast(pl.Datetime("ns"))))
    assert "microsecond" in refusal("kruskal", "a.parquet", *COLUMNS, "--tally", *flags)


@pytest.mark.parametrize(
    ("last", "flags"),
    [("inf,a", []), (",a", ["--nan-policy", "raise"]), ("1,", ["--nan-policy", "raise"])],
)
def test_an_error_names_no_row_of_the_tally(refusal, last, flags):
    write("a.csv", f"y,g\n1,a\n1,a\n2,b\n{last}\n")
    assert "data row" not in refusal("oneway", "a.csv", *COLUMNS, "--tally", *flags)


def test_wide_files_are_stacked_by_name(answer, refusal):
    names = write_two("p,q,r\n1,2,4\n2,5,3\n", "r,p,q\n9,1,3\n7,2,8\n")
    expected = stats.friedmanchisquare([1, 2, 1, 2], [2, 5, 3, 8], [4, 3, 9, 7])
    assert answer("friedman", *names, "--wide")["statistic"] == approx(expected.statistic)
    write("c.csv", "p,q\n1,2\n")
    assert "c.csv: no column 'r'" in refusal("kruskal", "a.csv", "c.csv", "--wide")
    assert "a.csv: column 'r' is not in c.csv" in refusal("kruskal", "c.csv", "a.csv", "--wide")


def test_counts_in_several_files(answer):
    names = write_two("y,g,n\n1,a,2\n3,b,1\n", "y,g,n\n2,a,1\n4,b,2\n")
    expected = stats.kruskal([1, 1, 2], [3, 4, 4]).statistic
    assert answer("kruskal", *names, *COLUMNS, "--counts", "n")["statistic"] == approx(expected)


def test_a_weight_variable_must_be_in_every_file(answer, refusal):
    columns = pd.DataFrame({"g": list("aabb"), "w": [3, 1, 1, 2], "y": [1, 2, 3, 5]})
    pyreadstat.write_sav(columns, "plain.sav")
    content = Path("plain.sav").read_bytes()
    for name in ("a.sav", "b.sav"):  # The header names the second variable as the weight.
        Path(name).write_bytes(content[:76] + struct.pack("=i", 2) + content[80:])
    assert answer("kruskal", "a.sav", "b.sav", *COLUMNS)["n"] == 14
    assert "plain.sav: " in refusal("kruskal", "a.sav", "plain.sav", *COLUMNS)
    assert "leave out --tally" in refusal("kruskal", "a.sav", *COLUMNS, "--tally")


@either_way
def test_notes_name_their_files_and_are_few(answer, way):
    for number in range(20):
        body = "1 kg,a\n2 kg,b\n" * (number + 1)
        write(f"data/{number:02}.csv", f"y,g\n{body}\nSource: the log of day {number}\n")
    result = answer("kruskal", "data", *COLUMNS, *way)
    pairs = zip(result["notes"], result["note_codes"], strict=True)
    notes = [note.replace("\\", "/") for note, code in pairs if code is None]
    assert [note.split(":")[0] for note in notes] == [
        *(f"data/0{number}.csv" for number in range(3)),
        "data/03.csv and 16 more files",
        "data/00.csv and 19 more files",
    ]
    assert "'kg'" in notes[-1]


def test_a_tally_reads_plain_parquet_for_itself(answer, monkeypatch):
    write_parts(trial(), "parquet")
    monkeypatch.delattr(pl, "read_parquet")  # That would read a whole file.
    assert answer("kruskal", "data", *COLUMNS, "--tally")["n"] == 597


def test_a_tally_of_parquet_judges_its_labels(answer, refusal):
    names = write_two(rows(["low", "high"]), rows(["Low", "Total"]))
    assert "--label-case" in refusal("kruskal", *names, *COLUMNS, "--tally")
    notes = answer("kruskal", *names, *COLUMNS, "--tally", "--label-case", "keep")["notes"]
    assert "'Total' in column 'g' was read as a label" in notes[0]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_max_values_rounds(answer, suffix):
    values = np.random.default_rng(1).lognormal(size=600)
    frame = pl.DataFrame({"y": values, "g": ["a", "b"] * 300})
    write_parts(frame, suffix)
    expected = anomd.kruskal("y", "g", data=anomd.Tally("y", "g", data=frame, max_values=8))
    result = answer("kruskal", "data", *COLUMNS, "--tally", "--max-values", "8")
    assert result["statistic"] == approx(expected.statistic)
    assert result["statistic"] != approx(stats.kruskal(values[::2], values[1::2]).statistic)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_tally_shows_progress(capsys, suffix):
    write_parts(trial(), suffix)
    assert main(["kruskal", "data", *COLUMNS, "--tally", "--progress"]) == 0
    assert f"tally [{'#' * 30}] 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        *(f"{name} --group g" for name in ("oneway", "energy", "pairwise", "compare", "effects")),
        "rank_sum --group two",
        "factorial --factor g --factor site",
    ],
)
def test_a_tally_is_drawn(answer, call):
    write_parts(trial(), "parquet")
    name, *flags = call.split()
    answer(name, "data", "--value", "y", *flags, "--tally", "--plot", "out.svg")
    assert "<svg" in Path("out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("oneway f --wide --tally", "--wide"),
        ("pairwise f --value y --group g --block b --tally", "--strata"),
        ("oneway f --value y --group g --counts n --tally", "--counts"),
        ("oneway f --value y --group g --dask --tally", "--dask"),
        ("oneway f --value y --group g --max-values 9", "give --tally"),
        ("oneway f --value y --group g --tally --max-values 1", "--max-values"),
        ("oneway f h --value y --group g --dask", "one folder"),
        ("friedman f --wide --tally", "unrecognized"),
    ],
)
def test_flags_are_refused_before_any_file_is_sought(refusal, call, message):
    assert message in refusal(*call.split())
