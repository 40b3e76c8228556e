"""The energy test against `oneway`, and against a peer that forms all pairs."""

import numpy as np
import pytest
from pytest import approx

import anomd
from real_data import cell_lines, real_sets, tissues


@pytest.fixture
def against_oneway(race):
    def run(name, sets, at_most):
        ours, theirs = race(
            f"`energy`, {name}",
            lambda: [anomd.energy(*data) for data in sets],
            lambda: [anomd.oneway(*data) for data in sets],
            peer="`oneway`",
            threaded=True,
            at_most=at_most,
            rounds=3,
        )
        for own, other in zip(ours, theirs, strict=True):
            assert own.total.sum == approx(other.total.sum)

    return run


def test_one_column(against_oneway, large):
    against_oneway("10⁷ values", [large[:2]], 1.3)


@pytest.mark.parametrize(("name", "load"), [("tissue genes", tissues), ("NCI60", cell_lines)])
def test_real_matrices(against_oneway, name, load):
    against_oneway(name, [load()], 5)


def test_real_sets(against_oneway):
    against_oneway("the real sets", [(data.y, data.groups) for data in real_sets()], 5)


def test_a_small_skewed_group(against_oneway):
    y = np.random.default_rng(0).lognormal(size=26_500)
    against_oneway("26,000 lognormal values against 500", [(y, np.arange(len(y)) < 500)], 10)


def test_rare_flags(against_oneway):
    generator = np.random.default_rng(0)
    flags = 1.0 * (generator.random((20_000, 10)) < 0.001)
    against_oneway("20,000 × 10 flags, 0.1% ones", [(flags, generator.integers(0, 2, 20_000))], 10)


def test_against_dcor(race):
    import dcor

    x, y = np.random.default_rng(0).normal(size=(2, 2000))
    ours, theirs = race(
        "`energy`, two samples of 2,000",
        lambda: anomd.energy([x, y]),
        lambda: dcor.homogeneity.energy_test(x, y, num_resamples=199, random_state=0),
        peer="dcor `energy_test`, 199 resamples",
        at_most=0.01,
        rounds=1,
    )
    assert ours.between.sum * 3999 / 4000 == approx(theirs.statistic)
