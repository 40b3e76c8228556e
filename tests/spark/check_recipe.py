"""The manual's recipe for Spark gives the tally that the same rows have in memory.

`.ci/run spark` installs PySpark and runs this. Its name keeps it out of the default tests.
"""

import datetime as dt
import os
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from pyspark.sql import SparkSession
from pytest import approx
from scipy import stats

import anomd

PAGE = Path(__file__).parents[2] / "docs/large-data.md"
ROWS = 200_000


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    session = (
        SparkSession.builder.master("local[2]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
        .getOrCreate()
    )
    yield session
    session.stop()


@pytest.fixture(scope="module")
def spark_tally():
    (code,) = re.findall(r"^```python\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)
    names = {"__name__": "__main__"}
    exec(code, names)
    return names["spark_tally"]


@pytest.fixture(scope="module")
def table():
    generator = np.random.default_rng(0)
    region = generator.choice(["east", "west", "été"], ROWS)
    region[-100:] = "late"
    first_day = np.datetime64(dt.date(2024, 1, 1))
    return pa.table(
        {
            "latency": pa.array(generator.lognormal(size=ROWS), mask=generator.random(ROWS) < 0.01),
            "clicks": pa.array(generator.poisson(3, ROWS), mask=generator.random(ROWS) < 0.01),
            "region": pa.array(region, mask=generator.random(ROWS) < 0.01),
            "day": first_day + np.arange(ROWS) % 3,
        }
    )


@pytest.fixture(scope="module")
def events(spark, table, tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "events.parquet"
    pyarrow.parquet.write_table(table, path)
    return spark.read.parquet(str(path))


@pytest.mark.parametrize(("value", "exact"), [("latency", False), ("clicks", True)])
def test_the_tally_is_that_in_memory(spark_tally, events, table, value, exact):
    # Four labels in six partitions leave some of those empty.
    found = spark_tally(events.repartition(6, "region"), value, ["region", "day"])
    assert (found.n, found.exact) == (ROWS, exact)
    assert pickle.dumps(found) == pickle.dumps(anomd.Tally(value, ["region", "day"], data=table))


def test_each_row_is_read_once(spark, spark_tally, events, table):
    rows_read = spark.sparkContext.accumulator(0)

    def watched(batches):
        for batch in batches:
            rows_read.add(batch.num_rows)
            yield batch

    frame = events.repartition(3).mapInArrow(watched, events.schema)
    found = anomd.kruskal("clicks", "region", data=spark_tally(frame, "clicks", ["region"]))
    assert rows_read.value == ROWS
    complete = table.select(["clicks", "region"]).drop_null().to_pandas()
    expected = stats.kruskal(*(own for _, own in complete.groupby("region")["clicks"]))
    assert found.statistic == approx(expected.statistic)


def test_a_frame_without_rows(spark_tally, events):
    assert spark_tally(events.limit(0), "clicks", ["region"]).n == 0


def test_a_frame_given_directly_is_sent_to_the_recipe(events):
    with pytest.raises(TypeError, match="mapInArrow"):
        anomd.Tally("clicks", "region", data=events)
