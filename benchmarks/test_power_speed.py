"""A curve of five sizes from a pilot of 100, against the loop that a user of SciPy would write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import anomd

SIZES = (10, 20, 40, 80, 160)
SHIFT = np.array([0, 0, 0.5])
SETS = 2000
PILOT = np.random.default_rng(0).normal(size=100)


def by_scipy(sets):
    """The power and level of ANOVA and Kruskal-Wallis alone, each on all the data sets at once."""
    generator = np.random.default_rng(0)
    found = {"anova": [], "kruskal": []}
    for size in SIZES:
        null = generator.choice(PILOT, (3, sets, size))
        for name, test in {"anova": stats.f_oneway, "kruskal": stats.kruskal}.items():
            both = (null + SHIFT[:, None, None], null)
            found[name].append([np.mean(test(*groups, axis=1).pvalue <= 0.05) for groups in both])
    return {name: np.transpose(rates) for name, rates in found.items()}


@pytest.mark.parametrize("tests", [None, ["anova", "kruskal"]], ids=["default", "two"])
def test_a_curve(race, tests):
    ours, theirs = race(
        f"power, pilot of 100, five sizes, {'those two' if tests else 'six'} tests",
        lambda: anomd.power(PILOT, shift=SHIFT, tests=tests),
        lambda: by_scipy(SETS),
        peer="f_oneway and kruskal, vectorised",
        rounds=3,
    )
    assert (tuple(ours.sizes), ours.n_resamples) == (SIZES, SETS)
    for name, (power, level) in theirs.items():
        assert_allclose(ours.power[name], power, atol=0.06)
        assert_allclose(ours.level[name], level, atol=0.025)
