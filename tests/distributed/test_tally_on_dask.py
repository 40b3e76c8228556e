"""A Dask frame, on worker processes, has the tally that its rows have in memory."""

import itertools
import pickle
import re

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import anomd
from anomd._distributed.parquet import read_parquet

pytestmark = pytest.mark.usefixtures("client")

ROWS = 3000


def table():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "y": generator.normal(size=ROWS),
            "score": generator.integers(1, 6, ROWS),
            "g": generator.choice(np.array(["b2", "b10", "été", None]), ROWS),
            "day": generator.choice([10, 2, -3, -20], ROWS),
        }
    )
    frame.loc[ROWS - 50 :, "g"] = "a late one"
    frame.loc[::37, "y"] = np.nan
    return frame


def from_parts(parts):
    return dd.from_delayed([dask.delayed(x) for x in parts], meta=parts[0][:0], verify_meta=False)


def partitioned(frame, cuts=(0, 0, 1, 700, 700, 2000)):
    return from_parts([frame[start:end] for start, end in itertools.pairwise([*cuts, None])])


def stored(values, labels, data, **keywords):
    return pickle.dumps(anomd.Tally(values, labels, data=data, **keywords))


@pytest.mark.parametrize("cuts", [(0,), (0, 0, 1, 700, 700, ROWS), range(0, ROWS, 170)])
@pytest.mark.parametrize("max_values", [64, 65_536])
def test_any_partitioning_gives_the_same_bytes(cuts, max_values):
    frame, columns = table(), (["y", "score"], ["g", "day"])
    found = stored(*columns, partitioned(frame, cuts), max_values=max_values)
    assert found == stored(*columns, frame, max_values=max_values)


def test_the_counts_are_those_of_pandas():
    frame = table()
    found = anomd.Tally("score", "g", data=partitioned(frame))
    counts = found.to_pandas().dropna().set_index(["g", "score"])["count"]
    assert found.n == ROWS
    assert counts.to_dict() == frame.groupby(["g", "score"]).size().to_dict()


def test_no_labels_and_no_rows():
    frame = table()
    assert stored("y", None, partitioned(frame)) == stored("y", None, frame)
    assert stored("y", "g", partitioned(frame[:0])) == stored("y", "g", None)


def test_a_declared_order_is_kept(tmp_path):
    levels = ["été", "unused", "b2", "a late one", "b10"]
    frame = table().astype({"g": pd.CategoricalDtype(levels)})
    dd.from_pandas(frame, 3).to_parquet(tmp_path)
    for data in (partitioned(frame), dd.read_parquet(tmp_path)):
        found = anomd.Tally("y", "g", data=data)
        assert pickle.dumps(found) == stored("y", "g", frame)
        assert anomd.kruskal("y", "g", data=found).groups.labels == ("été", *levels[2:])


def test_an_order_that_comes_of_reading_is_not(tmp_path):
    frame = table()
    dd.from_pandas(frame, 3).to_parquet(tmp_path)
    # The command's reader has each partition's text as a dictionary, in the order that it was met.
    for data in (
        read_parquet(str(tmp_path), "y", "g"),
        dd.read_parquet(tmp_path).astype({"g": "category"}),
    ):
        assert stored("y", "g", data) == stored("y", "g", frame)


@pytest.mark.parametrize("filesystem", ["fsspec", "arrow"])
def test_hive_folders(tmp_path, filesystem):
    frame, labels = table().dropna(subset="g"), ["g", "day"]
    frame.to_parquet(tmp_path, partition_cols=labels, index=False)
    data = dd.read_parquet(str(tmp_path), filesystem=filesystem)
    assert stored("y", labels, data) == stored("y", labels, frame) == stored("y", labels, tmp_path)

    days = [2, 10, -20, -3]
    declared = data.assign(day=data.day.cat.set_categories(days))
    found = anomd.kruskal("y", "day", data=anomd.Tally("y", "day", data=declared))
    assert found.groups.labels == tuple(days)


def test_pairs_strata_and_factors():
    frame = table()
    tally = anomd.Tally("y", ["g", "day"], data=partitioned(frame))
    for analyse in (
        lambda data: anomd.pairwise("y", "g", data=data, method="asymptotic"),
        lambda data: anomd.kruskal("y", "g", strata="day", data=data, method="asymptotic"),
        lambda data: anomd.factorial("y", ["g", "day"], data=data, method="asymptotic"),
    ):
        pd.testing.assert_frame_equal(analyse(tally).to_pandas(), analyse(frame).to_pandas())
    expected = stats.kruskal(*(own for _, own in frame.dropna().groupby("g")["y"]))
    assert anomd.kruskal("y", "g", data=tally).statistic == approx(expected.statistic)


@pytest.mark.parametrize("progress", [False, True])
def test_each_partition_is_read_once(tmp_path, progress):
    frame, log = table(), tmp_path / "readings"

    def read(start):
        with log.open("a") as file:
            file.write(f"{start}\n")
        return frame[start : start + 500]

    starts = range(0, ROWS, 500)
    data = dd.from_delayed([dask.delayed(read)(start) for start in starts], meta=frame[:0])
    assert anomd.Tally("y", "g", data=data, progress=progress).n == ROWS
    assert sorted(map(int, log.read_text().split())) == list(starts)


def test_progress_advances_with_the_partitions(capsys):
    anomd.Tally("y", "g", data=dd.from_pandas(table(), 9), progress=True)
    shown = re.findall(r"(\d+)%", capsys.readouterr().err)
    assert list(map(int, shown)) == list(range(10, 101, 10))


@pytest.mark.parametrize("progress", [False, True])
def test_an_error_leaves_the_tally_as_it_was(progress):
    frame = table()
    tally = anomd.Tally("y", "g", data=frame, progress=progress)
    for spoilt, message in [
        (frame.assign(y="text"), "partition 1: column 'y' has the text .* must hold numbers"),
        (frame.assign(g=1), "column 'g' has numbers in some rows and text in others"),
        (frame.assign(y=pd.Timedelta(1, "s")), "give the values one scale"),
    ]:
        with (
            dask.config.set({"dataframe.convert-string": False}),
            pytest.raises(TypeError, match=message),
        ):
            tally.update(from_parts([frame, spoilt]))
    assert pickle.dumps(tally) == stored("y", "g", frame)


def test_what_is_no_frame_or_lacks_a_column_is_refused():
    data = dd.from_pandas(table(), 2)
    for other in (data.y, da.ones(5)):
        with pytest.raises(TypeError, match="a tally reads a frame"):
            anomd.Tally("y", data=other)
    with pytest.raises(ValueError, match="there is no column 'nope'"):
        anomd.Tally("y", "nope", data=data)


def test_an_unreadable_file_is_named(tmp_path):
    dd.from_pandas(table(), 3).to_parquet(tmp_path)
    damaged = tmp_path / "part.1.parquet"
    content = damaged.read_bytes()
    damaged.write_bytes(content[:4] + b"\xff" * 3000 + content[3004:])
    with pytest.raises(ValueError, match=r"part\.1\.parquet"):
        anomd.Tally("y", "g", data=dd.read_parquet(tmp_path))
