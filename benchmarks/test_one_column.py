"""One large column."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx
from scipy import stats

import anomd
from peers import gini_total, numpy_between, polars_between

N = 10**7


@pytest.mark.parametrize(("peer", "faster"), [("f_oneway", 1), ("kruskal", 30)])
def test_against_scipy(race, large, peer, faster):
    y, labels, split = large
    ours, _ = race(
        "`oneway`",
        lambda: anomd.oneway(y, labels),
        lambda: getattr(stats, peer)(*split),
        peer=f"SciPy `{peer}`, groups split beforehand",
        faster=faster,
        rounds=5,
    )
    assert ours.total.sum == approx(gini_total(y))


@pytest.mark.parametrize("peer", ["NumPy one-off", "Polars ranking"])
def test_against_a_one_off(race, large, peer):
    y, labels, _ = large
    frame = pl.DataFrame({"y": y, "label": labels})
    other = (
        (lambda: polars_between(frame)) if "Polars" in peer else lambda: numpy_between(y, labels)
    )
    ours, theirs = race(
        "`oneway`",
        lambda: anomd.oneway(y, labels),
        other,
        peer=peer,
        threaded="Polars" in peer,
        rounds=3,
    )
    assert ours.between.sum == approx(theirs)


PATTERNS = {
    "sorted": lambda y, r: np.sort(y),
    "reversed": lambda y, r: np.sort(y)[::-1].copy(),
    "1,000 distinct values": lambda y, r: r.integers(0, 1000, N) / 10,
    "90% zeros": lambda y, r: np.where(r.random(N) < 0.9, 0, y),
    "tight clusters, far outliers": lambda y, r: np.where(
        r.random(N) < 1e-4, y * 1e12, r.integers(0, 5, N) * 1000 + y * 1e-6
    ),
    "rounded differences": lambda y, r: (y.round(1) + r.integers(0, 10**5, N) / 10) - y.round(1),
    "600 decades": lambda y, r: np.sign(y) * 10 ** r.uniform(-300, 300, N),
}


@pytest.mark.parametrize("pattern", [*PATTERNS, "10⁵ groups"])
def test_awkward_data(race, large, pattern):
    y, labels, _ = large
    generator = np.random.default_rng(1)
    values = PATTERNS[pattern](y, generator) if pattern in PATTERNS else y
    groups = labels if pattern in PATTERNS else generator.integers(0, 10**5, N)
    ours, _ = race(
        pattern,
        lambda: anomd.oneway(values, groups),
        lambda: anomd.oneway(y, labels),
        peer="the normal case",
        threaded=True,
        at_most=3,
    )
    assert ours.total.sum == approx(gini_total(values))


def test_few_distinct_values(race, large):
    values, labels = np.random.default_rng(1).integers(0, 20, N) / 10, large[1]
    ours, _ = race(
        "20 distinct values",
        lambda: anomd.oneway(values, labels),
        lambda: np.sort(values),
        peer="`np.sort` of those",
        at_most=1,
    )
    assert ours.total.sum == approx(gini_total(values))


@pytest.mark.parametrize("library", ["pandas", "Polars"])
def test_categorical_labels(race, large, library):
    y, labels, _ = large
    names = pd.Categorical.from_codes(labels, [f"group {i}" for i in range(10)])
    column = pd.Series(names) if library == "pandas" else pl.from_pandas(pd.Series(names))
    ours, theirs = race(
        f"string labels, {library} categorical",
        lambda: anomd.oneway(y, column),
        lambda: anomd.oneway(y, labels),
        peer="integer labels",
        threaded=True,
        at_most=1.2,
    )
    assert ours.pvalue == approx(theirs.pvalue)


def test_about_the_median(race, large):
    y, labels, split = large
    ours, _ = race(
        '`center="median"`',
        lambda: anomd.oneway(y, labels, center="median"),
        lambda: anomd.oneway(y, labels),
        peer="about the mean",
        threaded=True,
        at_most=2,
    )
    assert ours.groups.centers == approx([np.median(group) for group in split])


@pytest.mark.parametrize("measure", ["variance", "mad"])
def test_without_ranking(race, large, measure):
    y, labels, split = large
    ours, theirs = race(
        f'`measure="{measure}"`',
        lambda: anomd.oneway(y, labels, measure=measure),
        lambda: stats.f_oneway(*split),
        peer="SciPy `f_oneway`, groups split beforehand",
        faster=2,
    )
    if measure == "variance":
        assert ours.pvalue == approx(theirs.pvalue)
    else:
        assert ours.total.sum == approx(abs(y - y.mean()).sum())


def test_ten_times_the_values(race, large):
    generator = np.random.default_rng(2)
    y, labels = generator.normal(size=10 * N), generator.integers(0, 10, 10 * N)
    ours, _ = race(
        "10⁸ values",
        lambda: anomd.oneway(y, labels),
        lambda: anomd.oneway(*large[:2]),
        peer="10⁷ values",
        threaded=True,
        at_most=12,
        rounds=5,
    )
    assert ours.total.sum == approx(gini_total(y))


PEAK = """
import numpy as np, anomd
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
generator = np.random.default_rng(0)
y, labels = generator.normal(size={n}), generator.integers(0, 10, {n})
before = peak()
result = anomd.oneway(y, labels)
print(peak() - before, result.between.sum)
"""


def extra_peak(n):
    """Return the bytes that an analysis adds to a fresh process's peak, and check its answer."""
    peak, between = subprocess.check_output([sys.executable, "-c", PEAK.format(n=n)]).split()
    generator = np.random.default_rng(0)
    y, labels = generator.normal(size=n), generator.integers(0, 10, n)
    assert float(between) == approx(numpy_between(y, labels))
    return int(peak)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory(record):
    small, big = extra_peak(N), extra_peak(10 * N)

    def show(size):
        return f"{size / 1e6:,.0f} MB"

    record("extra peak memory, 10⁷ values", small, N, peer="a byte a value", at_most=12, show=show)
    record(
        "extra peak memory, 10⁸ values",
        big,
        small,
        peer="10⁷ values",
        threaded=True,
        at_most=10,
        show=show,
    )
