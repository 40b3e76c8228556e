"""Dask gives the answer in memory, even where every task is pickled for another process."""

import threading
from concurrent.futures import Future

import dask.array as da
import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from scipy import sparse

from anomd._engine.combinations import DASK_COLUMN, DASK_KEYS, DASK_MATRIX
from answers import answer_of, assert_same
from call_table import for_calls, matrix_of

#: A call takes well under a second, so one that takes this many has hung.
PATIENCE = 20


class Workers:
    """Runs calls on the cluster, and fails in place of hanging."""

    def __init__(self):
        self.stuck = False

    def answer(self, run):
        assert not self.stuck, "an earlier call hung on this cluster"
        outcome = Future()

        def work():
            try:
                outcome.set_result(answer_of(run()))
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(PATIENCE)
        self.stuck = thread.is_alive()
        assert not self.stuck, "the call hung"
        return outcome.result()


@pytest.fixture(scope="module")
def workers():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
        yield Workers()


def streams_one_column(call):
    # On Dask, `compare` leaves out the relative effects, so its table is not the same.
    return call.is_allowed(DASK_COLUMN) and call.function != "compare"


def in_partitions(table):
    return dd.from_pandas(pd.DataFrame(table), npartitions=3)


@pytest.mark.parametrize("kind", ["continuous", "likert"])
@for_calls(lambda call: call.design_name == "long" and streams_one_column(call))
def test_one_column(workers, call, kind):
    # One column on Dask is never permuted, so the call in memory must not be either.
    table = call.table(kind)
    method = {"method": "asymptotic"} if call.has_pvalues else {}
    found = workers.answer(lambda: call.run(in_partitions(table), **method))
    assert_same(found, answer_of(call.run(table, **method)))


@for_calls(lambda call: call.design_name == "columns" and call.is_allowed(DASK_MATRIX))
def test_a_matrix_cut_by_rows(workers, call):
    table = call.table("decimals")
    matrix = da.from_array(matrix_of(table), chunks=(30, 2))
    found = workers.answer(lambda: call.run_on(matrix, table["g"]))
    assert_same(found, answer_of(call.run(table)))


@for_calls(lambda call: call.design_name == "columns" and call.function == "screen")
def test_sparse_chunks_cut_by_columns(workers, call):
    table = call.table("decimals")
    matrix = da.from_array(matrix_of(table), chunks=(-1, 1)).map_blocks(sparse.csr_array)
    found = workers.answer(lambda: call.run_on(matrix, table["g"]))
    assert_same(found, answer_of(call.run(table)))


@for_calls(lambda call: call.design_name == "by" and call.is_allowed(DASK_KEYS))
def test_each_key(workers, call):
    table = call.table("decimals")
    found = workers.answer(lambda: call.run(in_partitions(table)))
    assert_same(found, answer_of(call.run(table)))
