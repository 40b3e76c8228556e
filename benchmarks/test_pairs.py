"""`pairwise` on the many metrics of an A/B test, and with the test's own interval."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import anomd


@pytest.fixture(scope="module", params=[(50, 10**5), (2000, 100)], ids=str)
def experiment(request):
    """The words for a table of skewed metrics, their names, and the table with its two arms."""
    metrics, rows = request.param
    generator = np.random.default_rng(0)
    names = [f"metric {i}" for i in range(metrics)]
    frame = pd.DataFrame(generator.lognormal(size=(rows, metrics)), columns=names)
    frame["arm"] = generator.permutation(np.resize(["A", "B"], rows))
    return f"`pairwise`, {metrics:,} metrics × {rows:,} rows", names, frame


def test_metrics_against_single_calls(race, experiment):
    words, names, frame = experiment
    ours, singles = race(
        words,
        lambda: anomd.pairwise(names, "arm", data=frame, control="A").pvalue,
        lambda: [anomd.pairwise(name, "arm", data=frame, control="A").pvalue[0] for name in names],
        peer="a loop of single calls",
        threaded=True,
        rounds=2,
    )
    assert ours.tolist() == singles


def test_metrics_against_scipy(race, experiment):
    words, names, frame = experiment

    def welchs_tests():
        treated, control = frame[frame.arm == "B"], frame[frame.arm == "A"]
        tests = (stats.ttest_ind(treated[name], control[name], equal_var=False) for name in names)
        return [test.confidence_interval().low for test in tests]

    ours, theirs = race(
        words,
        lambda: anomd.pairwise(names, "arm", data=frame, control="A").low,
        welchs_tests,
        peer="a loop of SciPy `ttest_ind`, with intervals",
        rounds=2,
    )
    assert ours == approx(theirs)


@pytest.mark.parametrize("size", [50, 10**6])
def test_the_tests_own_interval(race, size):
    samples = list(np.random.default_rng(0).lognormal(size=(2, size)))
    own, usual = race(
        f'`pairwise(interval="test")`, two groups of {size:,}',
        lambda: anomd.pairwise(samples, interval="test"),
        lambda: anomd.pairwise(samples),
        peer="`pairwise`",
        threaded=True,
        rounds=3,
    )
    assert (own.low < 0 < own.high) == (usual.pvalue > 0.05)
