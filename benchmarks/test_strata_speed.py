"""The cost of comparing within strata."""

import numpy as np
import pytest
from pytest import approx

import anomd


@pytest.mark.parametrize("strata", [100, 10**6])
@pytest.mark.parametrize("test", ["oneway", "kruskal"])
def test_against_no_strata(race, large, test, strata):
    y, labels, _ = large
    codes, call = np.random.default_rng(1).integers(0, strata, len(y)), getattr(anomd, test)
    ours, plain = race(
        f"`{test}`, {strata:,} strata",
        lambda: call(y, labels, strata=codes),
        lambda: call(y, labels),
        peer="no strata",
        at_most=2.5,
        rounds=5,
    )
    assert ours.statistic == approx(plain.statistic, 0.05 if strata == 100 else 0.7)
