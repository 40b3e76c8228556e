"""Screens of a sparse matrix of cells × genes, and an analysis for each key."""

import functools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd

ROWS, COLUMNS = 50_000, 2000


@functools.cache
def matrix(form, rows=ROWS):
    """Log-normalised counts in float32, 7% of them non-zero."""
    if form == "csr":
        return matrix("csc", rows).tocsr()
    generator = np.random.default_rng(0)
    totals = generator.lognormal(8, 0.4, rows).round()
    counts = generator.binomial(rows, 0.07, COLUMNS)
    cells = [np.sort(generator.choice(rows, n, replace=False)).astype("i4") for n in counts]
    cells = np.concatenate(cells)
    values = np.log1p(generator.geometric(0.7, len(cells)) * 1e4 / totals[cells]).astype("f4")
    starts = np.r_[0, counts.cumsum()].astype("i4")
    return sparse.csc_matrix((values, cells, starts), shape=(rows, COLUMNS))


def labels_of(groups, rows=ROWS):
    return np.random.default_rng(groups).integers(0, groups, rows)


def peer_calls(groups, control):
    """Yield each peer that has this test, on each form of the matrix that it takes."""
    illico, hpdex, mwu = map(pytest.importorskip, ("illico", "hpdex", "numba_mwu"))
    import anndata
    import pandas

    labels, name = labels_of(groups), None if control is None else str(control)
    obs = pandas.DataFrame({"g": pandas.Categorical(labels.astype(str))}, map(str, range(ROWS)))
    for form in ("csc", "csr"):
        cells = anndata.AnnData(matrix(form), obs.copy())
        for rust in (True, False):
            keywords = {"reference": name, "n_threads": 2, "use_rust": rust}
            yield (
                "illico",
                form,
                functools.partial(illico.asymptotic_wilcoxon, cells, True, "g", **keywords),
            )
        if control is not None:
            keywords = {"threads": 2, "show_progress": False}
            yield "hpdex", form, functools.partial(hpdex.pde, cells, "g", name, **keywords)
    rows = matrix("csr")
    if control is None:
        yield "numba-mwu", "csr", lambda: mwu.mannwhitneyu_one_vs_rest_sparse(rows, labels)
    elif groups < 100:  # It takes a call for each group.

        def each_group():
            reference = rows[labels == control]
            return [mwu.mannwhitneyu_sparse(rows[labels == g], reference) for g in range(1, groups)]

        yield "numba-mwu", "csr", each_group


@functools.cache
def fastest_peers(groups, control):
    """Return the name and the call of the fastest for each form, after a run that compiles it."""
    best = {}
    for name, form, call in peer_calls(groups, control):
        call()
        start = time.perf_counter()
        call()
        found = time.perf_counter() - start, name, call
        print(groups, control, form, *found[:2])
        best[form] = min(best.get(form, found), found, key=lambda entry: entry[0])
    return best


def first_test(rows, groups, control):
    column, labels = matrix("csc", rows)[:, [0]].toarray().ravel(), labels_of(groups, rows)
    own, other = (
        labels == groups - 1,
        labels != groups - 1 if control is None else labels == control,
    )
    return stats.mannwhitneyu(*(column[side].astype(float) for side in (own, other))).pvalue


@pytest.mark.parametrize("groups", [20, 500])
@pytest.mark.parametrize("control", [None, 0])
@pytest.mark.parametrize(("form", "target"), [("csc", 4), ("csr", 3)])
def test_against_the_fastest_peer(race, groups, control, form, target):
    _, name, call = fastest_peers(groups, control)[form]
    labels, other = labels_of(groups), "the rest" if control is None else "a control"
    ours, _ = race(
        f"{groups} groups against {other}, {form.upper()}",
        lambda: anomd.screen(matrix(form), labels, control=control, method="asymptotic"),
        call,
        peer=name,
        threaded=True,
        faster=target,
    )
    assert ours.pvalue[-1, 0] == approx(first_test(ROWS, groups, control))


@pytest.mark.parametrize("groups", [20, 500])
@pytest.mark.parametrize("control", [None, 0])
def test_the_default(race, groups, control):
    _, name, call = fastest_peers(groups, control)["csc"]
    labels, other = labels_of(groups), "the rest" if control is None else "a control"
    ours, _ = race(
        f"{groups} groups against {other}, CSC, no `method`",
        lambda: anomd.screen(matrix("csc"), labels, control=control),
        call,
        peer=name,
        threaded=True,
        rounds=4,
    )
    assert 0.03 < np.mean(ours.pvalue <= 0.05) < 0.055


@pytest.mark.parametrize("test", ["anomd", "welch"])
@pytest.mark.parametrize("groups", [20, 500])
def test_the_other_tests(race, groups, test):
    ours, _ = race(
        f'{groups} groups against the rest, CSC, `test="{test}"`',
        lambda: anomd.screen(matrix("csc"), labels_of(groups), test=test),
        lambda: anomd.screen(matrix("csc"), labels_of(groups)),
        peer="the default test",
        threaded=True,
        rounds=2,
    )
    assert 0.02 < np.mean(ours.pvalue <= 0.05) < 0.055


@pytest.mark.parametrize("form", ["csc", "csr"])
def test_ten_times_the_rows(race, form):
    small, big = ((matrix(form, rows), labels_of(20, rows)) for rows in (ROWS, 10 * ROWS))
    ours, _ = race(
        f"500,000 rows in 20 groups, {form.upper()}",
        lambda: anomd.screen(*big, method="asymptotic"),
        lambda: anomd.screen(*small, method="asymptotic"),
        peer="50,000 rows",
        threaded=True,
        at_most=12,
        rounds=4,
    )
    assert ours.pvalue[-1, 0] == approx(first_test(10 * ROWS, 20, None))


PEAK = """
import ctypes, re, anomd, test_screens as t
def kilobytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
given = t.matrix("{form}"), t.labels_of(20)
ctypes.CDLL(None).malloc_trim(0)
open("/proc/self/clear_refs", "w").write("5")
before = kilobytes("VmRSS")
result = anomd.screen(*given)
print(1024 * (kilobytes("VmHWM") - before), result.auc[-1, 0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize("form", ["csc", "csr"])
def test_memory(record, form):
    command = [sys.executable, "-c", PEAK.format(form=form)]
    peak, auc = map(float, subprocess.check_output(command, cwd=Path(__file__).parent).split())
    column, is_last = matrix("csc")[:, [0]].toarray().ravel(), labels_of(20) == 19
    wins = stats.mannwhitneyu(column[is_last].astype(float), column[~is_last]).statistic
    assert auc == approx(wins / (is_last.sum() * (~is_last).sum()))
    record(
        f"extra peak memory with the result, 20 groups, {form.upper()}",
        peak,
        matrix(form).data.nbytes + matrix(form).indices.nbytes,
        peer="the matrix",
        at_most=0.5,
        show=lambda size: f"{size / 1e6:,.0f} MB",
    )


@pytest.mark.parametrize("test", ["oneway", "kruskal"])
def test_keys(race, test):
    generator = np.random.default_rng(0)
    y = generator.normal(size=10**6)
    groups, keys = generator.integers(0, 4, 10**6), generator.integers(0, 2000, 10**6)
    call = getattr(anomd, test)
    ours, _ = race(
        f"`{test}`, 10⁶ rows in 4 groups, by 2,000 keys",
        lambda: call(y, groups, by=keys),
        lambda: np.sort(y),
        peer="`np.sort`",
        at_most=2,
        rounds=15,
    )
    assert ours.pvalue[7] == call(y[keys == 7], groups[keys == 7]).pvalue
