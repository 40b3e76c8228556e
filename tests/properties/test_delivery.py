"""A source that is lazy, or that can be read only once, gives the answer of its rows."""

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pytest

from answers import answer_of, assert_same
from call_table import ARRAYS_ONLY, for_calls

for_calls_with_data = for_calls(lambda call: call.function not in ARRAYS_ONLY)


@for_calls_with_data
def test_a_lazy_frame_whose_order_changes_is_read_once(call):
    table = call.table("continuous")
    frame = pl.DataFrame(table)
    rng = np.random.default_rng(1)
    readings = []

    def read():
        readings.append(frame[rng.permutation(len(frame))])
        return readings[-1]

    found = call.run(pl.defer(read, schema=frame.schema))
    assert_same(answer_of(found), answer_of(call.run(table)))
    assert len(readings) == 1


@pytest.fixture(scope="module")
def database():
    with duckdb.connect(config={"threads": 1}) as connection:
        yield connection


@for_calls_with_data
def test_a_duckdb_relation_whose_order_changes(database, call):
    table = call.table("continuous")
    database.execute("SELECT setseed(0.5)").fetchall()
    relation = database.from_arrow(pa.table(table)).order("random()")
    assert_same(answer_of(call.run(relation)), answer_of(call.run(table)))


@for_calls_with_data
def test_an_arrow_stream_that_can_be_read_once(call):
    table = call.table("continuous")
    whole = pa.table(table)
    batches = whole.to_batches(max_chunksize=len(whole) // 3)
    stream = pa.RecordBatchReader.from_batches(whole.schema, iter(batches))
    assert_same(answer_of(call.run(stream)), answer_of(call.run(table)))
