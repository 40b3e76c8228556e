"""Many columns, tiny calls, and start-up."""

import json
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

import anomd
from peers import numpy_between


@pytest.fixture(scope="module")
def wide():
    generator = np.random.default_rng(0)
    return generator.normal(size=(1000, 20_000)), generator.permutation(np.arange(1000) % 5)


@pytest.mark.parametrize("order", ["C", "F"])
def test_columns_against_a_sort(race, wide, order):
    matrix, labels = np.asarray(wide[0], order=order), wide[1]
    ours, _ = race(
        f"`oneway`, 1,000 × 20,000 in 5 groups, {order} order",
        lambda: anomd.oneway(matrix, labels),
        lambda: np.sort(matrix, axis=0),
        peer="`np.sort(Y, axis=0)`",
        at_most=1.5,
    )
    assert ours.between.sum[-1] == approx(numpy_between(matrix[:, -1], labels))


def test_columns_against_scipy(race, wide):
    matrix, labels = wide
    split = [matrix[labels == label] for label in range(5)]
    ours, _ = race(
        "`oneway`, 1,000 × 20,000 in 5 groups, C order",
        lambda: anomd.oneway(matrix, labels),
        lambda: stats.kruskal(*split),
        peer="SciPy `kruskal`",
        faster=12,
        rounds=3,
    )
    assert ours.between.sum[0] == approx(numpy_between(matrix[:, 0], labels))


def test_columns_against_numba_mwu(race, wide):
    numba_mwu = pytest.importorskip("numba_mwu")
    x, y = np.split(wide[0], 2)
    numba_mwu.mannwhitneyu_columns(x, y)  # compiles it
    ours, theirs = race(
        "`rank_sum`, 500 + 500 × 20,000",
        lambda: anomd.rank_sum(x, y),
        lambda: numba_mwu.mannwhitneyu_columns(x, y),
        peer="numba-mwu",
        threaded=True,
        faster=3,
    )
    assert ours.pvalue == approx(theirs.pvalue)


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_sparse_columns_against_numba_mwu(race, method):
    numba_mwu = pytest.importorskip("numba_mwu")
    from scipy import sparse

    x, y = np.random.default_rng(0).poisson(0.05, (2, 500, 20_000)).astype(float)
    stored = sparse.csr_matrix(x), sparse.csr_matrix(y)
    numba_mwu.mannwhitneyu_sparse(*stored)
    ours, theirs = race(
        "`rank_sum`, sparse 500 + 500 × 20,000, 95% zeros" + ", asymptotic" * (method != "auto"),
        lambda: anomd.rank_sum(*stored, method=method),
        lambda: numba_mwu.mannwhitneyu_sparse(*stored),
        peer="numba-mwu",
        threaded=True,
        at_most=1.5,
        rounds=3,
    )
    assert ours.statistic == approx(theirs.statistic)
    assert method == "auto" or ours.pvalue == approx(theirs.pvalue)


@pytest.mark.parametrize("form", ["labels", "samples"])
@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_tiny_call(race, form, method):
    y, labels = np.random.default_rng(0).normal(size=45), np.arange(45) // 15
    samples = np.split(y, 3)
    arguments = (y, labels) if form == "labels" else (samples,)
    ours, _ = race(
        f"45 values in 3 groups, as {form}" + ", asymptotic" * (method != "auto"),
        lambda: anomd.oneway(*arguments, method=method).pvalue,
        lambda: stats.f_oneway(*samples).pvalue,
        peer="SciPy `f_oneway`",
        faster=None if method == "auto" else 10,
        repeat=500,
    )
    assert ours == approx(
        anomd.oneway(samples, method="permutation", n_resamples=9999).pvalue,
        abs=0.1 if method == "auto" else 0.02,
    )


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def test_import(race):
    ours, _ = race(
        "`import anomd`",
        python("-c", "import anomd; print(anomd.__version__)"),
        python("-c", "import numpy"),
        peer="`import numpy`",
        at_most=1.5,
        rounds=15,
    )
    assert (ours.stdout.decode().strip(), ours.stderr) == (anomd.__version__, b"")


def test_command(race, large, tmp_path):
    y, labels, _ = large
    path = tmp_path / "large.csv"
    pl.DataFrame({"y": y, "label": labels}).with_columns(
        label=pl.format("group {}", "label")
    ).write_csv(path)
    command = ["oneway", path, "--value", "y", "--group", "label", "--format", "json"]
    ours, _ = race(
        "the command, on a CSV of 10⁷ rows",
        python("-m", "anomd", *command),
        python("-c", "import polars, sys; polars.read_csv(sys.argv[1])", path),
        peer="starting Polars and reading it",
        threaded=True,
        at_most=2,
    )
    assert json.loads(ours.stdout)["between"]["sum"] == approx(numpy_between(y, labels))
