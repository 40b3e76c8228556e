"""What is printed can be copied into a paper: each figure has its name, and its interval."""

import math
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, sparse, special, stats

import anomd
from anomd import Code
from noted import figures_of

RNG = np.random.default_rng(0)
X, Y = RNG.integers(1, 7, (40, 3)).astype(float), RNG.integers(0, 6, (30, 3)).astype(float)
SAMPLES = {"a": [10, 15, 35, 12], "b": [3, 8, 13, 9], "c": [2, 4, 6, 7]}


def row_of(result, first):
    return next(line for line in str(result).splitlines() if line.lstrip().startswith(first))


@pytest.mark.parametrize(
    ("result", "names"),
    [
        (anomd.oneway(SAMPLES), ["eta", "omega"]),
        (anomd.oneway(SAMPLES, measure="variance"), ["eta²", "omega²"]),
        (anomd.oneway(X, np.arange(40) % 2, measure="variance"), ["eta²", "omega²"]),
        (anomd.blocked(SAMPLES, measure="variance"), ["eta²", "omega²"]),
        (anomd.factorial(X[:, 0], [np.arange(40) % 2], measure="variance"), ["partial eta²"]),
        (anomd.effects(SAMPLES, measure="variance"), ["eta² ="]),
        (anomd.effects(X, np.arange(40) % 2, measure="variance"), ["eta² low", "eta² high"]),
        (anomd.energy(SAMPLES), ["Gini correlation"]),
        (anomd.kruskal(SAMPLES), ["epsilon²"]),
        (anomd.friedman(SAMPLES), ["Kendall's W"]),
        (anomd.rank_sum(X, Y), ["rank-biserial r"]),
        (anomd.signed_rank(X[:, 0]), ["rank-biserial r", "pseudomedian"]),
        (anomd.compare(SAMPLES), ["eta²", "epsilon²", "Gini correlation"]),
    ],
)
def test_an_effect_size_is_printed_under_its_name(result, names):
    assert all(name in str(result) for name in names)
    assert ("²" in str(result)) == any("²" in name for name in names)
    assert all(name.isascii() for name in result.to_pandas().columns)


def superiority_interval(x, y, level=0.95):
    """DeLong's variance on the logit of x's relative effect, and where few pairs are out of order
    Newcombe's score interval too."""
    wins, m, n = (x[:, None] > y) + (x[:, None] == y) / 2, len(x), len(y)
    chance, z = wins.mean(), stats.norm.isf((1 - level) / 2)
    error = np.sqrt(wins.mean(1).var(ddof=1) / m + wins.mean(0).var(ddof=1) / n)
    effect = 0.25 + chance / 2
    reach = z * error / 2 / (effect * (1 - effect))
    low, high = 2 * special.expit(special.logit(effect) + np.array([-reach, reach])) - 0.5

    def beyond(p):
        pairs = 1 + ((m + n) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p))
        untied = 12 * stats.rankdata(np.r_[x, y]).var() / (m + n) ** 2
        return (p - chance) ** 2 - (z + z / (m + n)) ** 2 * untied * p * (1 - p) * pairs / (m * n)

    if min(chance, 1 - chance) * min(m, n) <= 15:
        low = min(low, optimize.brentq(beyond, 0, chance))
        high = max(high, optimize.brentq(beyond, chance, 1))
    return np.clip([low, high], 0, 1)


EXPECTED = np.transpose([superiority_interval(x, y) for x, y in zip(X.T, Y.T, strict=True)])


def test_rank_sum_prints_both_intervals():
    # Hollander and Wolfe's permeability constants, whose interval R's wilcox.test gives.
    x = np.array([0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46])
    y = np.array([1.15, 0.88, 0.90, 0.74, 1.21])
    low, high = superiority_interval(x, y)
    *_, shift, chance = str(anomd.rank_sum(x, y)).splitlines()
    assert shift == "Hodges-Lehmann shift: 0.305, 95% interval -0.15 to 0.76"
    assert chance.endswith(f"ties counting half: 0.7, 95% interval {low:.4g} to {high:.4g}")


def test_the_superiority_interval_of_one_side():
    x, y = X[:, 0], Y[:, 0]
    low, high = superiority_interval(x, y, 0.8)
    assert anomd.rank_sum(x, y, equal_var=False).superiority_interval(0.8) == approx((low, high))
    assert anomd.rank_sum(x, y, alternative="greater").superiority_interval(0.9) == approx((low, 1))
    assert anomd.rank_sum(x, y, alternative="less").superiority_interval(0.9) == approx((0, high))
    with pytest.raises(ValueError, match="confidence_level"):
        anomd.rank_sum(x, y).superiority_interval(95)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_array, da.from_array])
def test_the_superiority_intervals_of_many_columns(form, monkeypatch):
    monkeypatch.setattr("anomd._engine.shifts._COPIED", 150)  # Two columns at a time.
    result = anomd.rank_sum(form(X), form(Y))
    assert np.array(result.superiority_interval()) == approx(EXPECTED)
    stored = pickle.loads(pickle.dumps(result))
    if form is da.from_array:
        with pytest.raises(ValueError, match="were not stored"):
            stored.superiority_interval()
    else:
        assert np.array(stored.superiority_interval()) == approx(EXPECTED)


def test_the_superiority_intervals_of_keys():
    values, groups = np.vstack([X, Y, Y, X]), np.repeat([0, 1, 0, 1], [40, 30, 30, 40])
    result = anomd.rank_sum(values, groups=groups, by=np.repeat(["p", "q"], 70))
    found = np.array(result.superiority_interval())
    assert (found[:, 0], found[:, 1]) == (approx(EXPECTED), approx(1 - EXPECTED[::-1]))


def test_the_superiority_interval_of_counts():
    table = pd.DataFrame({"y": [*X[:, 0], *Y[:, 0]], "g": [0] * 40 + [1] * 30}).value_counts()
    result = anomd.rank_sum("y", groups="g", counts="count", data=table.reset_index())
    assert result.superiority_interval() == approx(tuple(EXPECTED[:, 0]))


@pytest.mark.parametrize(
    "result",
    [
        anomd.rank_sum(X[:, 0], groups=np.arange(40) % 2, strata=np.arange(40) // 10),
        anomd.signed_rank(X[:30, 0], Y[:, 0]),
        anomd.sign_test(X[:30, 0], Y[:, 0]),
        anomd.rank_sum([1], [2, 3]),
        anomd.rank_sum([1, 1], [1, 1]),
        anomd.rank_sum([1, np.nan], [2, 3], nan_policy="propagate"),
    ],
)
def test_no_superiority_interval_is_printed_where_there_is_none(result):
    assert np.isnan(result.superiority_interval()).all()
    assert "interval" not in row_of(result, "Probability of superiority")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_rank_sum_has_its_intervals(version):
    path = Path(__file__).parents[1] / f"data/results_{version}.pickle"
    stored = pickle.loads(path.read_bytes())["rank_sum"][0]
    expected = superiority_interval(np.array([10, 15, 35]), np.array([3, 8, 13, 9]), 0.5)
    assert stored.superiority_interval(0.5) == approx(tuple(expected))
    assert "Hodges-Lehmann shift: 7," in str(stored)


def test_unequal_spreads_come_with_their_figure():
    steps = np.linspace(-1, 1, 100)
    ratio = figures_of(anomd.oneway([steps, 5 * steps]), Code.UNEQUAL_SPREADS)["ratio"]
    assert ratio == pytest.approx(0.2, abs=0.005)
    blocks = RNG.normal(size=(60, 4)) * [1, 1, 1, 6]
    covariance = np.cov(blocks - blocks.mean(axis=1, keepdims=True), rowvar=False)
    epsilon = np.trace(covariance) ** 2 / (3 * (covariance**2).sum())
    figures = figures_of(anomd.blocked(blocks), Code.NOT_SPHERICAL)
    assert np.isnan(figures["ratio"])
    assert figures["epsilon"] == pytest.approx(epsilon, abs=0.005)


def test_pairs_say_where_their_intervals_are_not_adjusted():
    for keywords in ({}, {"test": "tukey"}, {"adjust": "none"}):
        assert ("are not adjusted" in str(anomd.pairwise(SAMPLES, **keywords))) == (not keywords)


def test_a_crossed_label_is_plain():
    frame = {"y": X[:, 0], "a": ["OJ", "VC"] * 20, "b": np.repeat([0.5, 1], 20)}
    for test in (anomd.oneway, anomd.pairwise, anomd.effects, anomd.diagnose, anomd.kruskal):
        text = str(test("y", ["a", "b"], data=frame))
        assert "OJ / 0.5" in text
        assert "('" not in text
    assert "('" not in str(anomd.screen(["y"], ["a", "b"], data=frame, control=("OJ", 0.5)))
    keyed = anomd.oneway(np.ones(40), np.arange(40) % 3, by=["a", "b"], data=frame)
    assert keyed.notes[0].startswith("Keys 'OJ / 0.5', 'OJ / 1.0', ")


def test_an_adjusted_pvalue_never_prints_as_zero():
    y, groups = np.arange(3000.0), np.arange(3000) // 1000
    # The first of two columns has the lesser p-value, so its rate is twice that. With two degrees
    # of freedom, the tail of chi-squared is exp(-H / 2).
    statistic = stats.kruskal(*y.reshape(3, -1)).statistic
    exponent, fraction = divmod(math.log10(2) - statistic / 2 / math.log(10), 1)
    result = anomd.kruskal(np.c_[y, y % 7], groups, method="asymptotic")
    assert result.fdr[0] == 0
    assert f"{10**fraction:.1f}e{exponent:.0f}" in row_of(result, "0 ").split()
    for result in (anomd.pairwise(y, groups, test="tukey"), anomd.factorial(np.c_[y, y], [groups])):
        assert all("0" not in line.split()[2:] for line in str(result).splitlines()[5:8])


def test_the_thousands_of_a_column_are_marked_alike():
    result = anomd.oneway([[0, 2000], [500, 2500]], measure="variance", method="asymptotic")
    assert [row_of(result, x).split()[1] for x in ("between", "within")] == ["250,000", "4,000,000"]


def test_the_top_of_a_screen_counts_what_was_dropped():
    assert "(1 dropped" in str(anomd.screen(np.r_[X, [[np.nan, 1, 1]]], np.arange(41) % 2).top(1))
