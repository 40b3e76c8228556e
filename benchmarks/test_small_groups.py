"""The call with no keywords on small groups, in screens of many columns and one at a time."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd

COLUMNS = 20_000
DESIGNS = [(12, 3), (30, 3), (90, 3), (60, 2)]
KRUSKAL = "SciPy `kruskal`"


def screen(n, groups, shifted=0):
    """Return the samples, with the first group moved by 4 in some columns."""
    y = np.random.default_rng(n).normal(size=(n, COLUMNS))
    y[: n // groups, :shifted] += 4
    return np.split(y, groups)


@pytest.mark.parametrize(("n", "groups"), DESIGNS)
@pytest.mark.parametrize(("test", "target"), [("oneway", (1, 3)), ("kruskal", (0.5, 1))])
def test_null_columns(race, n, groups, test, target):
    samples = screen(n, groups)
    ours, _ = race(
        f"`{test}`, 20,000 null columns of {n} in {groups} groups",
        lambda: getattr(anomd, test)(samples),
        lambda: stats.kruskal(*samples),
        peer=KRUSKAL,
        at_most=target[n == 12],
        rounds=4,
    )
    assert np.mean(ours.pvalue <= 0.05) == approx(0.05, abs=0.006)


@pytest.mark.parametrize(("n", "groups"), DESIGNS)
def test_strong_effects(race, n, groups):
    samples = screen(n, groups, 200)
    ours, _ = race(
        f"`oneway`, columns of {n} in {groups} groups, 1% shifted by 4",
        lambda: anomd.oneway(samples),
        lambda: stats.kruskal(*samples),
        peer=KRUSKAL,
        at_most=10,
        rounds=3,
    )
    # Twelve values have too few arrangements for any column to stand out of 20,000.
    assert np.median(ours.pvalue[:200]) < 0.01 if n == 12 else np.all(ours.fdr[:200] < 0.05)


@pytest.mark.parametrize(("n", "groups", "target"), [(45, 3, 0.5), (300, 10, 1)])
def test_repeated_calls(race, n, groups, target):
    sets = [np.split(y, groups) for y in np.random.default_rng(0).normal(size=(200, n))]
    ours, theirs = race(
        f"`oneway`, 200 null data sets of {n} in {groups} groups, a call each",
        lambda: [anomd.oneway(samples).pvalue for samples in sets],
        lambda: [stats.f_oneway(*samples).pvalue for samples in sets],
        peer="SciPy `f_oneway`",
        at_most=target,
    )
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9


@pytest.mark.parametrize("n", [30, 90])
@pytest.mark.parametrize("kind", ["about the median", "in blocks"])
def test_against_the_mean(race, n, kind):
    y = np.vstack(screen(n, 3))
    blocks, groups = np.divmod(np.arange(n), 3)
    calls = {
        "about the median": lambda: anomd.oneway(y, groups, center="median"),
        "in blocks": lambda: anomd.blocked(y, groups, blocks),
    }
    ours, _ = race(
        f"null columns of {n}, {kind}",
        calls[kind],
        lambda: anomd.oneway(y, groups),
        peer="`oneway` about the mean",
        threaded=True,
        at_most=4,
        rounds=3,
    )
    assert np.mean(ours.pvalue <= 0.05) == approx(0.05, abs=0.006)
