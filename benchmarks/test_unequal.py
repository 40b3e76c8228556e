"""The tests of centres alone and the effects, against the default analysis of the same data."""

import numpy as np
import pytest
from pytest import approx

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


@pytest.mark.parametrize("name", CALLS)
def test_against_the_default(race, large, name):
    (y, labels, _), (function, keywords, at_most) = large, CALLS[name]
    ours, default = race(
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
    else:
        assert (ours.n, ours.df[0]) == (default.n, approx(9, rel=0.01))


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
