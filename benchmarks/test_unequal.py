"""The tests of centres alone and the effects, against the default analysis of the same data."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.oneway import anova_oneway

import anomd

CALLS = {
    "`equal_var=False`": (anomd.oneway, {"equal_var": False}, 1.05),
    '`equal_var=False, center="median"`': (
        anomd.oneway,
        {"equal_var": False, "center": "median"},
        2.5,
    ),
    "`kruskal(equal_var=False)`": (anomd.kruskal, {"equal_var": False}, 2.5),
    "`effects`": (anomd.effects, {}, 2.5),
    '`effects(center="median")`': (anomd.effects, {"center": "median"}, 2.5),
    '`effects(center="rank")`': (anomd.effects, {"center": "rank"}, 2.5),
}


def least_sign_squares(groups):
    """Return the statistic of the test of medians, trying each value between the groups' own."""
    ascending = [np.sort(group) for group in groups]
    medians = [np.median(group) for group in ascending]
    trials = np.concatenate([x[(min(medians) <= x) & (x <= max(medians))] for x in ascending])
    squares = np.zeros(len(trials))
    for x in ascending:
        below, at_most, half = x.searchsorted(trials), x.searchsorted(trials, "right"), len(x) / 2
        squares += 4 * np.maximum(0, np.maximum(below - half, half - at_most)) ** 2 / len(x)
    return squares.min()


@pytest.mark.parametrize("name", CALLS)
def test_against_the_default(race, large, name):
    (y, labels, groups), (function, keywords, at_most) = large, CALLS[name]
    ours, _ = race(
        name,
        lambda: function(y, labels, **keywords),
        lambda: anomd.oneway(y, labels),
        peer="the default `oneway`",
        threaded=True,
        at_most=at_most,
    )
    if function is anomd.effects:
        truth = 0.5 if keywords.get("center") == "rank" else 0
        assert (abs(ours.estimate - truth) < 4 * ours.standard_error).all()
    elif "center" in keywords:
        assert ours.statistic == approx(least_sign_squares(groups))
    elif function is anomd.oneway:
        assert ours.statistic == approx(anova_oneway(groups, use_var="bf").statistic)
    else:
        # Groups of one size and shape make the ANOVA-type statistic nearly H over its freedom.
        assert ours.statistic == approx(stats.kruskal(*groups).statistic / 9, rel=0.01)


def test_relative_effects_of_many_groups(race, large):
    y, labels, _ = large
    many = np.random.default_rng(1).integers(0, 1000, len(y))
    ours, _ = race(
        "`kruskal(equal_var=False)`, 1,000 groups",
        lambda: anomd.kruskal(y, many, equal_var=False),
        lambda: anomd.oneway(y, labels),
        peer="the default `oneway`, 10 groups",
        threaded=True,
        at_most=10,
    )
    assert ours.statistic == approx(anomd.kruskal(y, many).statistic / 999, rel=0.01)
