"""The declared order of categories survives Parquet."""

import json
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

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
