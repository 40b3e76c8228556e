"""The declared order of categories survives Parquet."""

import json
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx
from scipy import stats

from anomd._cli import main

LEVELS = ["lo", "NA", "mid", "hi"]  # One is unused.
G = ["mid", "hi", "mid", "hi", "lo", "lo", None]
Y = [3.0, 8.0, 5.0, 10.0, 1.0, 2.0, 7.0]


@pytest.fixture
def run(tmp_path, capsys):
    def run(write):
        write(path := str(tmp_path / "data.parquet"))
        assert main(["oneway", path, "--value", "y", "--group", "g", "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def pandas(labels=G, levels=LEVELS, ordered=True):
    return pd.DataFrame({"y": Y, "g": pd.Categorical(labels, levels, ordered=ordered)})


def arrow():
    codes = pa.array([g and LEVELS.index(g) for g in G], pa.int8())
    return pa.table({"y": Y, "g": pa.DictionaryArray.from_arrays(codes, LEVELS)})


def polars(dtype):
    return pl.DataFrame({"y": Y, "g": pl.Series(G, dtype=dtype)})


WRITERS = {
    "ordered": lambda path: pandas().to_parquet(path),
    "unordered": lambda path: pandas(ordered=False).to_parquet(path),
    "row groups": lambda path: pandas().to_parquet(path, row_group_size=2),
    "index": lambda path: pandas().set_index("g").to_parquet(path),
    "arrow": lambda path: pq.write_table(arrow(), path),
    "enum": lambda path: polars(pl.Enum(LEVELS[:1] + LEVELS[2:])).write_parquet(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_groups_come_in_the_declared_order(run, writer):
    groups = run(WRITERS[writer])["groups"]
    assert (groups["labels"], groups["centers"]) == (["lo", "mid", "hi"], [1.5, 4, 9])


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
def test_labels_without_an_order_are_sorted(run, dtype):
    assert run(polars(dtype).write_parquet)["groups"]["labels"] == ["hi", "lo", "mid"]


def test_an_order_that_the_file_lost_is_noted(run):
    for write in (
        pandas([2, 1, 2, 1, 3, 3, 3], [3, 2, 1]).to_parquet,
        lambda path: pandas().to_parquet(path, use_dictionary=False),
    ):
        result = run(write)
        assert result["groups"]["labels"] == sorted(result["groups"]["labels"])
        assert "does not keep the order" in result["notes"][0]


def test_plain_labels_need_no_pyarrow(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert run(polars(pl.String).write_parquet)["n"] == 6


SCALE = ["none", "unused", "lo", "hi"]
STEPS = [0, 0, 2, 0, 3, 2, 3, 3, None]
WORDS = [None if step is None else SCALE[step] for step in STEPS]
SIDES = list("aaaabbbbb")


def rated(values=WORDS, levels=SCALE, ordered=True):
    return pd.DataFrame({"y": pd.Categorical(values, levels, ordered=ordered), "g": SIDES})


def rated_by_arrow(path):
    y = pa.DictionaryArray.from_arrays(pa.array(STEPS, pa.int8()), SCALE, ordered=True)
    pq.write_table(pa.table({"y": y, "g": SIDES}), path)


@pytest.fixture
def analyse(tmp_path, capsys):
    """Return the result, or the message of a refusal."""

    def analyse(write, command, *flags):
        write(path := str(tmp_path / "data.parquet"))
        columns = [] if "--wide" in flags else ["--value", "y", "--group", "g"]
        status = main([command, path, *columns, *flags, "--format", "json"])
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return analyse


@pytest.mark.parametrize(
    "write",
    [
        rated().to_parquet,
        lambda path: rated().to_parquet(path, row_group_size=2),
        rated_by_arrow,
        pl.DataFrame({"y": pl.Series(WORDS, dtype=pl.Enum(SCALE)), "g": SIDES}).write_parquet,
    ],
)
def test_ordered_text_values_are_ranked(analyse, write, tmp_path):
    result = analyse(write, "kruskal", "--plot", str(tmp_path / "groups.png"))
    assert result["statistic"] == approx(stats.kruskal(STEPS[:4], STEPS[4:8]).statistic)
    # The levels count from 1 in their declared order, the unused one among them.
    assert result["groups"]["centers"] == [1 + sum(STEPS[:4]) / 4, 1 + sum(STEPS[4:8]) / 4]
    assert "only a rank test" in analyse(write, "oneway")
    result = analyse(write, "kruskal", "--missing", "none")
    assert result["statistic"] == approx(stats.kruskal([2], STEPS[4:8]).statistic)


def test_wide_columns_share_their_levels(analyse):
    levels = ["0", "1", "2+"]
    columns = {"a": ["0", "0", "1"], "b": ["1", "2+", "2+"]}
    frame = pd.DataFrame({k: pd.Categorical(v, levels, ordered=True) for k, v in columns.items()})
    result = analyse(frame.to_parquet, "kruskal", "--wide")
    assert result["statistic"] == approx(stats.kruskal([0, 0, 1], [1, 2, 2]).statistic)


def test_text_values_without_an_order_are_refused(analyse):
    assert "is not a number" in analyse(rated(ordered=False).to_parquet, "kruskal")
    message = analyse(lambda path: rated().to_parquet(path, use_dictionary=False), "kruskal")
    assert "does not keep the order" in message


@pytest.mark.parametrize(
    ("levels", "ordered", "noted"),
    [
        ([3, 2, 1], True, True),
        ([3, 2, 1], False, False),
        (["3", "2", "1"], True, True),
        (["1", "2", "3"], True, False),
    ],
)
def test_values_that_are_read_against_their_order_are_noted(analyse, levels, ordered, noted):
    values = map(type(levels[0]), [1, 1, 2, 2, 3, 3, 3, 3, 3])
    write = rated(list(values), levels, ordered).to_parquet
    assert analyse(write, "oneway")["groups"]["centers"] == [1.5, 3]
    notes = analyse(write, "pairwise", "--test", "dunn")["notes"]
    assert any("column 'y'" in note and "numeric order" in note for note in notes) == noted


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_durations_are_read_in_seconds(analyse, unit):
    seconds = pa.array([60, 120, None, -999, 200, 400, -219], pa.duration("s"))
    table = pa.table({"y": seconds.cast(pa.duration(unit)), "g": [*"aaabbb", "Total"]})
    result = analyse(lambda path: pq.write_table(table[:6], path), "oneway", "--missing=-999")
    assert (result["groups"]["centers"], result["n_dropped"]) == ([90, 300], 2)
    assert "The values are durations, in seconds." in result["notes"]
    result = analyse(lambda path: pq.write_table(table, path), "oneway")
    assert result["groups"]["centers"] == approx([90, -133])


def test_wide_durations_lose_their_total_and_do_not_mix_with_numbers(analyse):
    columns = {"a": [1, 2, 6], "b": [4, 9, 5], "Total": [5, 11, 11]}
    frame = pd.DataFrame({k: pd.to_timedelta(v, unit="min") for k, v in columns.items()})
    assert analyse(frame.to_parquet, "oneway", "--wide")["groups"]["centers"] == [180, 360]
    assert "one scale" in analyse(frame.assign(Total=1, b=2).to_parquet, "oneway", "--wide")


def test_booleans_are_ones_and_zeros(analyse):
    frame = pl.DataFrame({"y": [True, False, False, False, True, True, True, False, None]})
    result = analyse(frame.with_columns(g=pl.Series(SIDES)).write_parquet, "oneway")
    assert result["groups"]["centers"] == [0.25, 0.75]
