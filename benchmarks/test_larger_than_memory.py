"""Parquet files larger than memory, on two workers of 1 GB each. It writes about 3 GB of files."""

import os
from unittest import mock

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from pytest import approx

import anomd
from real_data import rounded_column

ROWS = 3_000_000
NAME = "Dask, 3·10⁷ rows of Parquet"

# Mid-ranks from one window; the peers of a row are counted by its frame.
QUERY = """
    WITH ranked AS (
        SELECT label, y, rank() OVER w + count(*) OVER w AS doubled
        FROM read_parquet($files) WINDOW w AS (ORDER BY y)
    ), groups AS (
        SELECT count(*) AS size, sum(doubled) AS doubled, favg(y) AS mean FROM ranked GROUP BY label
    ), pooled AS (SELECT sum(size) AS n FROM groups)
    SELECT sum((doubled - size * (n + 1)) * mean * 2 / (n - 1)) FROM groups, pooled
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """100 files, of which the 10 that start with 0 are the smaller data set."""
    path = tmp_path_factory.mktemp("parquet")
    for i in range(100):
        generator = np.random.default_rng(i)
        table = pa.table(
            {"y": generator.normal(size=ROWS), "label": generator.integers(0, 10, ROWS)}
        )
        pq.write_table(table, path / f"{i:02}.parquet", use_dictionary=["label"])
    yield path
    for file in path.iterdir():
        file.unlink()


@pytest.fixture(scope="module")
def cluster():
    with (
        # A local cluster sets OMP_NUM_THREADS=1 here too, which would halve every later race.
        mock.patch.dict(os.environ),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit="1GB",
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=40,
        ) as workers,
        Client(workers),
    ):
        yield


@pytest.fixture
def on_dask(folder, cluster):
    return lambda files: anomd.oneway("y", "label", data=dd.read_parquet(folder / files))


def tally_of(source):
    return anomd.Tally("y", "label", data=source, workers=2)


def between_sum(tally):
    return anomd.oneway("y", "label", data=tally).between.sum


def test_a_tally_against_reading(race, folder):
    files = sorted(map(str, folder.glob("0*")))
    ours, table = race(
        "`Tally`, 3·10⁷ rows of Parquet",
        lambda: tally_of(folder / "0*"),
        lambda: pq.read_table(files, columns=["y", "label"]),
        peer="reading the two columns with PyArrow",
        threaded=True,
        at_most=2,
    )
    exact = anomd.oneway("y", "label", data=table).between.sum
    assert between_sum(ours) == approx(exact, rel=1e-3)


def test_a_tally_of_ten_times_the_rows(race, folder):
    ours, _ = race(
        "`Tally`, 3·10⁸ rows of Parquet",
        lambda: tally_of(folder / "*.parquet"),
        lambda: tally_of(folder / "0*"),
        peer="3·10⁷ rows",
        threaded=True,
        at_most=11,
        rounds=3,
    )
    result = anomd.oneway("y", "label", data=ours)
    assert result.n == 100 * ROWS
    assert result.total.sum / result.n == approx(2 / np.sqrt(np.pi), rel=3e-4)


def test_a_tally_on_dask(race, folder, cluster):
    ours, _ = race(
        "`Tally` on Dask, 3·10⁷ rows of Parquet",
        lambda: tally_of(dd.read_parquet(folder / "0*")),
        lambda: dd.read_parquet(folder / "0*").map_partitions(lambda part: part.head(1)).compute(),
        peer="reading the two columns with Dask",
        threaded=True,
        at_most=2,
        rounds=5,
    )
    assert ours == tally_of(folder / "0*")


def test_against_memory(race, folder, on_dask):
    files = sorted(map(str, folder.glob("0*")))
    ours, theirs = race(
        NAME,
        lambda: on_dask("0*"),
        lambda: anomd.oneway("y", "label", data=pd.read_parquet(files), workers=2),
        peer="reading it all, then `oneway`",
        threaded=True,
        rounds=3,
    )
    assert ours.between.sum == approx(theirs.between.sum, rel=1e-11)


def test_few_distinct_values(race, folder, on_dask):
    y, labels = rounded_column("delays", 10 * ROWS)
    for i in range(10):
        rows = slice(i * ROWS, (i + 1) * ROWS)
        pq.write_table(pa.table({"y": y[rows], "label": labels[rows]}), folder / f"d{i}.pq")
    ours, _ = race(
        "Dask, 3·10⁷ delays in Parquet",
        lambda: on_dask("d*.pq"),
        lambda: (
            dd.read_parquet(folder / "d*.pq").map_partitions(lambda part: part.head(1)).compute()
        ),
        peer="reading the two columns with Dask",
        threaded=True,
        at_most=1.5,
        rounds=5,
    )
    assert ours.between.sum == approx(anomd.oneway(y, labels).between.sum, rel=1e-11)


def test_against_duckdb(race, folder, on_dask, tmp_path):
    duckdb = pytest.importorskip("duckdb")
    config = {"memory_limit": "2GB", "threads": 2, "temp_directory": str(tmp_path)}
    with duckdb.connect(config=config) as database:
        database.execute("SET enable_progress_bar = false")
        ours, theirs = race(
            NAME,
            lambda: on_dask("0*"),
            lambda: database.execute(QUERY, {"files": str(folder / "0*")}).fetchone()[0],
            peer="DuckDB window rank, 2 GB",
            threaded=True,
            at_most=0.6,
            rounds=3,
        )
    assert ours.between.sum == approx(theirs, rel=1e-6)


def test_ten_times_the_rows(race, on_dask):
    ours, _ = race(
        "Dask, 3·10⁸ rows",
        lambda: on_dask("*.parquet"),
        lambda: on_dask("0*"),
        peer="3·10⁷ rows",
        threaded=True,
        at_most=13,
        rounds=2,
    )
    assert ours.n == 100 * ROWS
    assert ours.total.sum / ours.n == approx(2 / np.sqrt(np.pi), rel=3e-4)  # the normal law's GMD
