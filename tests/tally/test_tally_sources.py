"""Every source of the same rows gives the same tally, and those are the counts of pandas."""

import datetime as dt
import decimal
import itertools
import pickle
import re
import uuid
import weakref
from fractions import Fraction

import duckdb
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import anomd

ROWS = 3000
COLUMNS = (["y", "score"], ["g", "day"])


def seeded_frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "unused": "text",
            "y": rng.normal(size=ROWS).round(2),
            "score": rng.integers(1, 6, ROWS),
            "g": rng.choice(np.array(["b2", "b10", "été", "a/b=c", None]), ROWS),
            "day": rng.choice([10, 2, -3], ROWS),
        }
    )
    frame.loc[ROWS - 5 :, "g"] = "a late one"
    frame.loc[::37, "y"] = np.nan
    return frame


FRAME = seeded_frame()
TABLE = pa.Table.from_pandas(FRAME)
PIECES = [FRAME[start : start + 700] for start in range(0, ROWS, 700)]


def tally_of(data, **keywords):
    return anomd.Tally(*COLUMNS, data=data, **keywords)


def assert_same(found, expected):
    assert found.n == expected.n
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas())
    assert pickle.dumps(found) == pickle.dumps(expected)


def stream():
    return pa.RecordBatchReader.from_batches(TABLE.schema, TABLE.to_batches(700))


class Capsule:
    """A table of some library that is known only by Arrow's protocol."""

    def __arrow_c_stream__(self, requested_schema=None):
        return stream().__arrow_c_stream__(requested_schema)


IN_MEMORY = {
    "dict of lists": TABLE.to_pydict,
    "dict of arrays": lambda: {name: FRAME[name].to_numpy() for name in FRAME},
    "structured array": lambda: FRAME.to_records(index=False),
    "nullable pandas": FRAME.convert_dtypes,
    "sorted categories": lambda: FRAME.astype({"g": "category", "day": "category"}),
    "polars": lambda: pl.from_arrow(TABLE),
    "polars categories": lambda: pl.from_arrow(TABLE).cast({"g": pl.Categorical}),
    "narwhals": lambda: nw.from_native(FRAME),
    "arrow table": lambda: pa.Table.from_batches(TABLE.to_batches(700)),
    "list": lambda: PIECES,
    "generator": lambda: (piece for piece in [FRAME[:0], *PIECES, FRAME[:0]]),
    "several libraries": lambda: [FRAME[:9], pl.from_arrow(TABLE[9:99]).lazy(), TABLE[99:]],
    "record batches": lambda: iter(TABLE.to_batches(700)),
    "arrow stream": stream,
    "arrow capsule": Capsule,
    "arrow data set": lambda: ds.dataset(TABLE),
    "arrow scanner": lambda: ds.dataset(TABLE).scanner(batch_size=700),
    "polars query": lambda: pl.from_arrow(TABLE).lazy().sort("y"),
    "duckdb": lambda: duckdb.connect().from_arrow(TABLE).order("y"),
}


def test_the_counts_are_those_of_pandas():
    expected = FRAME.groupby(["g", "day", "y"], dropna=False).size().reset_index(name="count")
    tally = anomd.Tally("y", ["g", "day"], data=PIECES)
    pd.testing.assert_frame_equal(tally.to_pandas(), expected, check_dtype=False)
    assert tally.to_polars().rows() == pl.from_pandas(expected).rows()
    assert tally.n == ROWS


def test_several_columns_are_listed_one_after_another():
    listed = tally_of(FRAME).to_pandas()
    assert list(listed) == ["g", "day", "column", "value", "count"]
    for name, own in listed.groupby("column"):
        alone = anomd.Tally(name, ["g", "day"], data=FRAME).to_pandas()
        np.testing.assert_array_equal(own[["value", "count"]], alone[[name, "count"]])


def test_a_column_called_count_is_not_overwritten():
    tally = anomd.Tally("count", "count_", data={"count": [7, 7], "count_": ["a", "a"]})
    expected = [{"count_": "a", "count__": 7, "count": 2}]
    assert tally.to_pandas().to_dict("records") == tally.to_polars().to_dicts() == expected


def test_long_integer_labels_stay_whole_beside_a_missing_one():
    labels = [2**60, 2**60 + 1, None]
    tally = anomd.Tally("y", "id", data=pl.DataFrame({"y": [1, 1, 1], "id": labels}))
    assert tally.to_polars()["id"].to_list() == labels
    assert tally.to_pandas()["id"].dropna().tolist() == labels[:2]


def test_a_tally_without_rows():
    tally = tally_of([])
    assert (tally.n, tally.exact, len(tally.to_pandas()), len(tally.to_polars())) == (0, True, 0, 0)
    assert tally == tally_of(FRAME[:0]) == pickle.loads(pickle.dumps(tally))
    with pytest.raises(ValueError, match="the tally has no rows"):
        anomd.oneway("y", "g", data=tally)


@pytest.mark.parametrize("source", IN_MEMORY)
def test_sources_in_memory(source):
    assert_same(tally_of(IN_MEMORY[source]()), tally_of(FRAME))


@pytest.mark.parametrize("source", IN_MEMORY)
def test_a_column_that_is_lacking_is_named(source):
    with pytest.raises(ValueError, match="there is no column 'nope'"):
        anomd.Tally("y", "nope", data=IN_MEMORY[source]())


def test_chunks_of_a_csv_file(tmp_path):
    FRAME.to_csv(tmp_path / "rows.csv")
    with pd.read_csv(tmp_path / "rows.csv", chunksize=700) as chunks:
        assert_same(tally_of(chunks), tally_of(FRAME))


def test_a_batch_is_let_go_before_the_next_is_made():
    def batches():
        for _ in range(3):
            batch = {"y": np.arange(10.0), "g": np.arange(10) % 2}
            columns = [weakref.ref(column) for column in batch.values()]
            yield batch
            del batch
            assert [column() is None for column in columns] == [True, True]

    assert anomd.Tally("y", "g", data=batches()).n == 30


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Return a folder with the rows as one file, as several, and in Hive's folders."""
    root = tmp_path_factory.mktemp("parquet")
    pq.write_table(TABLE, root / "one.parquet", row_group_size=400)
    (root / "parts").mkdir()
    for number, piece in enumerate([*PIECES, FRAME[:0]]):
        piece.to_parquet(root / "parts" / f"{number}.parquet")
    pq.write_to_dataset(TABLE, root / "hive", partition_cols=["day", "g"])
    # Writers leave such things beside their files.
    (root / "parts" / "notes.txt").write_text("not rows")
    (root / "hive" / "_SUCCESS").touch()
    (root / "hive" / "_temporary" / "0").mkdir(parents=True)
    pq.write_table(TABLE, root / "hive" / "_temporary" / "0" / "unfinished.parquet")
    return root


ON_DISK = {
    "path": lambda root: root / "one.parquet",
    "text": lambda root: str(root / "one.parquet"),
    "folder": lambda root: root / "parts",
    "glob": lambda root: root / "parts" / "*",
    "list": lambda root: list(root.glob("parts/*.parquet")),
    "iterator of paths": lambda root: root.glob("parts/*.parquet"),
    "a path and a frame": lambda root: [PIECES[0], root / "parts" / "[1-9].parquet"],
    "hive": lambda root: root / "hive",
    "hive glob": lambda root: root / "hive" / "**" / "*.parquet",
    "glob of everything": lambda root: root / "hive" / "**",
    "data set": lambda root: ds.dataset(root / "one.parquet"),
    "hive data set": lambda root: ds.dataset(root / "hive", partitioning="hive"),
    "row groups": lambda root: pq.ParquetFile(root / "one.parquet").iter_batches(500),
    "polars scan": lambda root: pl.scan_parquet(root / "one.parquet"),
    "duckdb": lambda root: duckdb.connect().read_parquet(str(root / "parts" / "*.parquet")),
}


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("source", ON_DISK)
def test_sources_on_disk(folder, source, workers):
    assert_same(tally_of(ON_DISK[source](folder), workers=workers), tally_of(FRAME))


def test_a_filter_is_obeyed(folder):
    expected = tally_of(FRAME[(FRAME.day == 2) & (FRAME.score > 2)])
    wanted = (ds.field("day") == 2) & (ds.field("score") > 2)
    for whole in (ds.dataset(folder / "hive", partitioning="hive"), ds.dataset(TABLE)):
        assert_same(tally_of(whole.filter(wanted)), expected)
        assert_same(tally_of(whole.scanner(filter=wanted)), expected)


def test_a_hidden_folder_is_read_if_it_is_named(folder):
    hidden = folder / "hive" / "_temporary"
    assert tally_of(hidden).n == tally_of(hidden / "*" / "*.parquet").n == ROWS


@pytest.mark.parametrize(
    ("folders", "labels"),
    [(["01", "10", "9"], (1, 9, 10)), (["007", "7"], ("007", "7")), (["1", "x"], ("1", "x"))],
)
def test_folders_give_numbers_only_if_nothing_is_lost(tmp_path, folders, labels):
    for name in folders:
        (tmp_path / f"g={name}").mkdir()
        pq.write_table(pa.table({"y": [1, 2]}), tmp_path / f"g={name}" / "no_suffix")
    assert tuple(anomd.Tally("y", "g", data=tmp_path).to_pandas()["g"].unique()) == labels


def test_faults_in_paths_are_named(folder, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "cut.parquet").write_bytes((folder / "one.parquet").read_bytes()[:-20])
    FRAME.drop(columns="g").to_parquet(tmp_path / "lacking.parquet")
    for data, error, message in [
        (tmp_path / "nothing*", FileNotFoundError, "no file or folder matches"),
        (tmp_path / "empty", FileNotFoundError, "no Parquet files"),
        (tmp_path / "cut.parquet", ValueError, "cut.parquet cannot be read as Parquet"),
        ([folder / "parts", tmp_path / "lacking.parquet"], ValueError, "lacking.parquet: .*'g'"),
        ([folder / "parts", folder / "parts" / "0.parquet"], ValueError, "named twice"),
    ]:
        with pytest.raises(error, match=message):
            tally_of(data)


@pytest.mark.parametrize(
    "data", [5, np.ones(3), FRAME.y, pl.Series([1]), pa.chunked_array([[1]]), [[1, 2]], b"rows"]
)
def test_what_is_no_table_is_refused(data):
    with pytest.raises(TypeError, match="a dict of columns"):
        anomd.Tally("y", data=data)


def test_a_spark_frame_is_sent_to_the_recipe():
    # These are the modules of PySpark's own classes. tests/spark has the real thing.
    base = type("DataFrame", (), {"__module__": "pyspark.sql.dataframe"})
    frame = type("DataFrame", (base,), {"__module__": "pyspark.sql.classic.dataframe"})()
    for data in (frame, [frame]):
        with pytest.raises(TypeError, match=r"mapInArrow.*page on tallies"):
            anomd.Tally("y", data=data)


def test_columns_of_different_lengths_are_refused():
    for data in ({"y": [1, 2], "z": [1], "g": [1, 2]}, {"y": [1, 2], "z": [1, 2], "g": [1]}):
        with pytest.raises(ValueError, match="column 'y'"):
            anomd.Tally(["y", "z"], "g", data=data)


NOON = dt.datetime(2024, 3, 1, 12, 0, 0, 5)
LABELS = {
    "booleans": [False, True],
    "floats": [-0.5, 2.0, np.inf],
    "bytes": [b"\x00", b"\xff"],
    "decimals": [decimal.Decimal("1.50"), decimal.Decimal("10.25")],
    "dates": [dt.date(1960, 1, 1), NOON.date()],
    "times of day": [dt.time(1), NOON.time()],
    "dates with times": [dt.datetime(1960, 1, 1), NOON],
    "time zones": [NOON.replace(hour=hour, tzinfo=dt.UTC) for hour in (1, 2)],
    "durations": [dt.timedelta(-1), dt.timedelta(microseconds=5)],
}


@pytest.mark.parametrize("kind", LABELS)
def test_a_label_is_the_same_from_every_library(kind):
    labels = LABELS[kind]
    rows = {"y": list(range(len(labels) + 1)), "g": [None, *labels[::-1]]}
    table = pa.table(rows)
    batches = [rows, table, table.to_pandas(), pl.from_arrow(table)]
    first, *others = (anomd.Tally("y", "g", data=batch) for batch in batches)
    assert others == [first] * 3
    restored = pickle.loads(pickle.dumps(anomd.Tally("y", "g", data=batches)))
    assert anomd.kruskal("y", "g", data=restored).groups.labels == tuple(labels)
    assert restored.to_pandas()["count"].tolist() == [4] * (len(labels) + 1)
    assert restored.to_polars()["g"].to_list() == [*labels, None]


@pytest.mark.parametrize(
    "labels",
    [
        [uuid.UUID(int=1), uuid.UUID(int=2)],
        list(pd.interval_range(0, 2)),
        list(pd.period_range("2024-01", periods=2, freq="M")),
        [("a", 1), ("a", 2)],
    ],
)
def test_labels_of_other_types(labels):
    batches = [{"y": [1, 2], "g": [label, label]} for label in reversed(labels)]
    restored = pickle.loads(pickle.dumps(anomd.Tally("y", "g", data=batches)))
    restored.update(batches)
    assert anomd.kruskal("y", "g", data=restored).groups.labels == tuple(labels)
    assert len(restored.to_pandas()) == len(restored.to_polars()) == 4


def test_labels_that_would_become_one_are_refused():
    with pytest.raises(ValueError, match="different labels that would all become"):
        anomd.Tally("y", "g", data={"y": [1, 2], "g": [Fraction(1, 3), Fraction(1 / 3)]})


def test_integers_and_floats_are_one_type_of_label_and_text_is_another():
    tally = anomd.Tally("y", "g", data=[{"y": [5], "g": [1]}, {"y": [5, 5], "g": [1.0, np.nan]}])
    assert tally.to_polars().rows() == [(1, 5, 2), (None, 5, 1)]
    with pytest.raises(TypeError, match="'g' has numbers in some rows and text in others"):
        tally.update({"y": [5], "g": ["1"]})


def test_a_time_finer_than_a_microsecond_is_refused():
    times = np.array([1, 2], "M8[ns]")
    for labels in (times, pd.Series(times), pl.Series(times), pa.array(times)):
        with pytest.raises(ValueError, match="only to the microsecond"):
            anomd.Tally("y", "g", data={"y": [1, 2], "g": labels})


def test_a_declared_order_is_kept(tmp_path):
    levels = ["low", "unused", "mid", "high"]
    frame = pd.DataFrame({"y": range(6), "g": pd.Categorical(["high", "mid", "low"] * 2, levels)})
    frame.to_parquet(tmp_path / "rows.parquet", row_group_size=1)
    enum = pl.from_pandas(frame).cast({"g": pl.String}).cast({"g": pl.Enum(levels)})
    for data in ([frame[:1], frame[1:]], enum.lazy(), tmp_path):
        restored = pickle.loads(pickle.dumps(anomd.Tally("y", "g", data=data)))
        assert anomd.kruskal("y", "g", data=restored).groups.labels == ("low", "mid", "high")


def test_dictionaries_that_were_filled_as_the_rows_came_do_not_pile_up():
    rng = np.random.default_rng(0)
    labels = [f"site {number:02}" for number in range(30)]
    batches = [
        {"y": np.arange(30) % 2, "g": pa.array(rng.permutation(labels)).dictionary_encode()}
        for _ in range(200)
    ]
    few, many = (anomd.Tally("y", "g", data=some) for some in (batches[:20], batches))
    assert len(pickle.dumps(many)) < 1.1 * len(pickle.dumps(few))
    assert many == sum(anomd.Tally("y", "g", data=batch) for batch in reversed(batches))
    assert anomd.kruskal("y", "g", data=many).groups.labels == tuple(labels)


def test_orders_that_contradict_each_other_only_together_give_one_tally():
    orders = [list(order) for order in ("cb", "ba", "dac", "db")]
    batches = [{"y": [1, 2], "g": pd.Categorical(order[:2], order)} for order in orders]
    first, *others = (anomd.Tally("y", "g", data=own) for own in itertools.permutations(batches))
    assert others == [first] * 23
    assert anomd.kruskal("y", "g", data=first).groups.labels == tuple("abcd")


def test_a_batch_without_values_has_no_unit():
    seconds = {"y": np.array([1500, 2000], "m8[ms]")}
    tally = anomd.Tally("y", data=[{"y": [None]}, seconds, {"y": [np.nan]}])
    assert tally.to_polars().rows() == [(1.5, 1), (2, 1), (None, 2)]
    with pytest.raises(TypeError, match="durations in some rows and numbers in others"):
        tally.update({"y": [1]})


def test_progress_counts_the_rows_of_a_stream(capsys):
    tally_of(iter(PIECES), progress=True)
    shown = capsys.readouterr()
    assert shown.err.startswith("\rtally: 700 rows")
    assert shown.err.endswith("\rtally: 3,000 rows\n")
    assert shown.out == ""


def test_progress_is_a_bar_for_files_and_silent_by_default(folder, capsys):
    tally_of(folder / "parts")
    tally_of(PIECES)
    assert capsys.readouterr().err == ""
    tally_of(folder / "parts", progress=True)
    percents = list(map(int, re.findall(r"(\d+)%", capsys.readouterr().err)))
    assert percents == sorted(percents)
    assert percents[-1] == 100
