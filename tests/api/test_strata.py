"""Groups compared within strata of any composition."""

import itertools
import math
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import sparse, stats
from statsmodels.stats.anova import anova_lm

import anomd
import strata as study
from anomd import Code
from anomd._cli import main
from noted import codes_of, figures_of

WORKED = [1, 3, 2, 8, 5, 4, 9, 7, 6, 10], list("abacabcbcc"), list("1122233333")
WEIGHTS = {
    "gmd": lambda y: 2 * (2 * stats.rankdata(y) - len(y) - 1) / (len(y) - 1),
    "mad": lambda y: np.sign(y * len(y) - y.sum()),
    "variance": lambda y: y - y.mean(),
}


def design(n=120, groups=4, strata=9, seed=0):
    generator = np.random.default_rng(seed)
    g, s = generator.integers(0, groups, n), generator.integers(0, strata, n)
    return pd.DataFrame({"y": generator.normal(size=n) + s + 0.3 * g, "g": g, "s": s})


def centred(x, s):
    return x - pd.Series(x).groupby(s).transform("mean").to_numpy()


def projection(g, s):
    """Onto the groups' indicators, once those are centred within strata."""
    columns = np.column_stack([centred(1.0 * (g == label), s) for label in np.unique(g)])
    return columns @ np.linalg.pinv(columns, 1e-10)


def scores_of(y, s):
    by_stratum = pd.Series(y).groupby(s)
    return centred((by_stratum.rank() / (by_stratum.transform("size") + 1)).to_numpy(), s)


def van_elteren(y, g, s):
    scores, indicators = scores_of(y, s), 1.0 * (g[:, None] == np.unique(g))
    covariance = 0
    for rows in (s == label for label in np.unique(s) if (s == label).sum() > 1):
        own = indicators[rows] - indicators[rows].mean(axis=0)
        covariance = covariance + scores[rows].var(ddof=1) * own.T @ own
    sums = scores @ indicators
    return sums @ np.linalg.pinv(covariance, 1e-10) @ sums


def rearrangements(g, s):
    """Yield each order of the rows that keeps them in their strata."""
    rows = [np.flatnonzero(s == label) for label in np.unique(s)]
    for orders in itertools.product(*map(itertools.permutations, rows)):
        order = np.empty(len(g), int)
        order[np.concatenate(rows)] = np.concatenate(orders)
        yield order


def test_the_worked_value():
    found = anomd.kruskal(*WORKED[:2], strata=WORKED[2], method="asymptotic")
    assert tuple(found) == approx((3.611111, 0.164383), abs=1e-6)
    assert "van Elteren" in found.title


@given(
    arrays(float, 8, elements=st.sampled_from([0, 1, 2, 3.5, 7, -4])),
    arrays(int, 8, elements=st.integers(0, 2)),
    st.sampled_from([[0, 0, 0, 1, 1, 1, 2, 2], [0, 0, 0, 0, 1, 1, 1, 2], [0, 0, 1, 1, 2, 2, 3, 3]]),
    st.sampled_from(list(WEIGHTS)),
)
def test_against_brute_force(y, g, s, measure):
    s = np.array(s)
    p = projection(g, s)
    assume(0.5 < np.trace(p) < 7.5 - len(set(s)) and centred(y, s).any())
    found = anomd.oneway(y, g, strata=s, measure=measure, method="exact")
    w, orders = WEIGHTS[measure](y), np.array(list(rearrangements(g, s)))
    assert (found.between.sum, found.total.sum) == approx((w @ p @ y, w @ centred(y, s)), abs=1e-9)
    assert found.between.divisor == approx(np.trace(p), abs=0.5)
    sums = np.einsum("ai,ij,aj->a", w[orders], p, y[orders])
    assert found.pvalue == approx(np.mean(sums >= w @ p @ y - 1e-9))


def test_rank_tests_against_brute_force():
    y, g, s = (
        np.array([1, 3, 2, 8, 2, 4, 9, 7, 7]),
        np.array([*"abacabcbb"]),
        np.array([*"112223333"]),
    )
    orders = list(rearrangements(g, s))
    found = anomd.kruskal(y, g, strata=s)
    drawn = np.array([van_elteren(y[order], g, s) for order in orders])
    assert found.statistic == approx(van_elteren(y, g, s))
    assert (found.method, found.pvalue) == (
        "exact",
        approx(np.mean(drawn >= found.statistic - 1e-9)),
    )

    first, scores = g != "b", scores_of(y, s)
    sums, observed = scores[np.array(orders)] @ first, scores @ first
    less, more = np.mean(sums <= observed + 1e-9), np.mean(sums >= observed - 1e-9)
    for side, p in [("less", less), ("greater", more), ("two-sided", min(2 * less, 2 * more, 1))]:
        assert anomd.rank_sum(y, groups=~first, strata=s, alternative=side).pvalue == approx(p)


def test_anova_against_statsmodels():
    frame = design()
    table = anova_lm(smf.ols("y ~ C(g) + C(s)", frame).fit(), typ=2)
    found = anomd.oneway("y", "g", data=frame, strata="s", measure="variance", method="asymptotic")
    assert tuple(found) == approx(tuple(table.loc["C(g)", ["F", "PR(>F)"]]))
    assert found.df == (3, table.df["Residual"])
    assert found.within.sum == approx(table.sum_sq["Residual"])

    pairs = anomd.pairwise("y", "g", data=frame, strata="s", control=0)
    fit = smf.ols("y ~ C(g) + C(s)", frame[frame.g.isin([0, 2])]).fit()
    assert pairs.estimate[1] == approx(fit.params["C(g)[T.2]"])
    assert [pairs.low[1], pairs.high[1]] == approx(list(fit.conf_int().loc["C(g)[T.2]"]))


def test_the_variance_gamma_law():
    y, g, s = (column.to_numpy() for _, column in design(600).items())
    w, x = centred(WEIGHTS["gmd"](y), s), centred(y, s)
    share, rho_squared = w @ projection(g, s) @ x / (w @ x), (w @ x) ** 2 / (w @ w) / (x @ x)
    point = stats.chi2.isf(stats.beta.sf(share, 3 / 2, (600 - 9 - 3) / 2), 3)
    law = anomd.VarianceGamma(0, math.sqrt(3 * (1 - rho_squared) / rho_squared), 3, 2 / 3)
    assert anomd.oneway(y, g, strata=s, method="asymptotic").pvalue == approx(law.sf(point))


def test_one_stratum_is_none():
    y, g = design(50).y, design(50).g
    for call in (anomd.oneway, anomd.kruskal, anomd.pairwise, anomd.screen):
        assert_array_equal(call(y, g, strata=["a"] * 50).pvalue, call(y, g).pvalue)
    one, none = (anomd.rank_sum(y, groups=g > 1, strata=s) for s in (["a"] * 50, None))
    assert (*one, *one.confidence_interval()) == (*none, *none.confidence_interval())


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_complete_blocks_are_blocked(method):
    long = pd.DataFrame(anomd.datasets.service_quality()).sample(frac=1, random_state=0)
    wide = long.pivot(index="customer", columns="outlet", values="score")
    # A stratum of one value changes no rank, and keeps the design from being read as blocks.
    beside = pd.concat([long, long[:1].assign(customer=0)])
    for data in (long, beside)[: 1 + (method == "asymptotic")]:
        found = anomd.kruskal("score", "outlet", data=data, strata="customer", method=method)
        assert tuple(found) == approx(tuple(anomd.friedman(wide, method=method)))
    for measure in WEIGHTS:
        keywords = {"measure": measure, "method": method}
        expected = anomd.blocked(wide, **keywords)
        for found in (
            anomd.oneway("score", "outlet", data=long, strata="customer", **keywords),
            anomd.oneway(wide, strata=range(12), **keywords),
        ):
            assert tuple(found) == approx(tuple(expected))
            assert found.total.sum == approx(expected.treatment.sum + expected.within.sum)


@pytest.mark.parametrize("zeros", [0, 0.7])
@pytest.mark.parametrize("call", [anomd.oneway, anomd.kruskal])
def test_draws_agree_with_the_exact_law_in_any_row_order(call, zeros):
    frame = design(20, 3, 4, seed=3)
    frame.loc[np.random.default_rng(0).random(20) < zeros, "y"] = 0
    exact = call("y", "g", data=frame, strata="s", method="exact")
    drawn, shuffled = (
        call("y", "g", data=data, strata="s", method="permutation", n_resamples=50_000)
        for data in (frame, frame.sample(frac=1, random_state=0).assign(s=lambda x: -x.s))
    )
    assert drawn.pvalue == approx(exact.pvalue, abs=4 * drawn.sampling_error)
    assert drawn.pvalue == shuffled.pvalue


def test_far_tails():
    frame = design(36, 2, 6, seed=1)
    frame["y"] += 3 * frame.g
    for call in (anomd.oneway, anomd.kruskal, lambda y, g, **k: anomd.rank_sum(y, groups=g, **k)):
        auto, exact = (call(frame.y, frame.g, strata=frame.s, method=m) for m in ("auto", "exact"))
        assert exact.pvalue < 1e-5
        assert auto.log_pvalue == approx(exact.log_pvalue, abs=1.2)


def test_a_strong_marker_of_a_small_group_gets_its_far_tail():
    y, batches = np.zeros(20_000), np.arange(20_000) % 2
    y[:16] = 1
    y[20:204] = 1
    found = anomd.screen(y, np.arange(20_000) >= 20, strata=batches, alternative="greater")
    each = stats.hypergeom.pmf(np.arange(11), 10_000, 100, 10)
    exact = math.log(np.convolve(each, each)[16:].sum())
    assert found.log_pvalue[0, 0] == approx(exact, rel=0.01)
    assert (found.method[0, 0], found.notes) == ("saddlepoint", ())


@pytest.mark.parametrize("control", [None, 2])
def test_a_screen_of_rare_values_within_strata_follows_their_exact_distribution(control):
    # Three strata of one size, in which the first group and the ones have different shares.
    cells = [(30, 970, 40), (200, 800, 10), (500, 500, 4)]
    chances = [stats.hypergeom.pmf(np.arange(41), 1000, ones, own) for own, _, ones in cells]
    tails = np.convolve(np.convolve(*chances[:2]), chances[2])[::-1].cumsum()[::-1]
    groups = np.concatenate([np.repeat([0, 2], [own, other]) for own, other, _ in cells])
    columns = np.zeros((3000, 8))
    for held, column in enumerate(columns.T, 3):
        for start, (_, _, ones), own in zip(
            range(0, 3000, 1000), cells, (2 * held, 3, 2), strict=True
        ):
            column[start : start + own] = 1
            column[start + 1000 - ones + own : start + 1000] = 1
    keywords = {"strata": np.arange(3000) // 1000, "control": control, "alternative": "greater"}
    found = anomd.screen(sparse.csc_array(columns), groups, **keywords)
    assert_allclose(found.log_pvalue[0], np.log(tails[2 * np.arange(3, 11) + 5]), atol=0.2)


@pytest.mark.parametrize("name", ["12 batches, unequal spreads", "60 batches, unequal spreads"])
def test_strata_of_unequal_spread_hold_their_level(name):
    auto = study.null_result(name, "gmd", "normal", 3000)
    plain = study.null_result(name, "gmd", "normal", 3000, method="asymptotic")
    assert 0.037 < np.mean(auto.pvalue <= 0.05) < 0.063
    assert np.mean(plain.pvalue <= 0.05) > 0.08
    assert figures_of(plain, Code.APPROXIMATE_PVALUE)["stratified"]


def test_the_shift_is_a_weighted_median():
    frame = design(60, 2, 5)
    found = pickle.loads(pickle.dumps(anomd.rank_sum("y", groups="g", data=frame, strata="s")))
    pairs = frame[frame.g == 0].merge(frame[frame.g == 1], on="s")
    pairs = pairs.assign(d=pairs.y_x - pairs.y_y, w=1 / (pairs.s.map(frame.s.value_counts()) + 1))
    pairs = pairs.sort_values("d")
    assert found.estimate == pairs.d[pairs.w.cumsum() >= pairs.w.sum() / 2].iloc[0]
    assert found.superiority == approx(np.average(pairs.d > 0, weights=pairs.w))
    assert found.statistic == approx(found.superiority * len(pairs))
    for end, way in zip(found.confidence_interval(), (-1, 1), strict=True):
        moved = (frame.y - (end + way * step) * (frame.g == 0) for step in (-1e-9, 1e-9))
        inside, outside = (
            anomd.rank_sum(y, groups=frame.g, strata=frame.s, method="asymptotic") for y in moved
        )
        assert outside.pvalue < 0.05 < inside.pvalue


@pytest.mark.parametrize("control", [None, 0])
@pytest.mark.parametrize("method", ["auto", "asymptotic"])
def test_screens_and_pairs_equal_their_own_calls(control, method):
    frame = design(700, 3, 4)
    y = np.c_[frame.y, np.maximum(frame.y.round() - 2, 0)]
    keywords = {"strata": frame.s, "control": control, "method": method}
    ranks, gini = (
        anomd.screen(sparse.csr_array(y), frame.g, test=t, **keywords)
        for t in ("rank_sum", "anomd")
    )
    for (i, label), column in itertools.product(enumerate(ranks.labels), range(2)):
        rows = frame.g.isin([label, control]) | (control is None)
        values, sides, own = y[rows, column], frame.g[rows] != label, frame.s[rows]
        expected = anomd.rank_sum(values, groups=sides, strata=own, method=method)
        found = ranks.statistic[i, column], ranks.pvalue[i, column], ranks.auc[i, column]
        assert found == approx((*expected, expected.superiority))
        assert gini.pvalue[i, column] == approx(
            anomd.oneway(values, sides, strata=own, method=method).pvalue
        )
    for test, screened in (("rank_sum", ranks), ("anomd", gini)) if control == 0 else ():
        pairs = anomd.pairwise(frame.y, frame.g, test=test, **keywords)
        assert_allclose(pairs.pvalue, screened.pvalue[:, 0])


def test_every_form_of_data():
    frame = design(300).assign(z=lambda x: np.maximum(x.y - 5, 0), key=np.arange(300) % 2)
    frame.loc[3, "y"], frame.loc[4, "s"] = np.nan, np.nan
    expected = [anomd.oneway(name, "g", data=frame, strata="s") for name in "yz"]
    assert (expected[0].n, expected[0].n_dropped) == (298, 2)
    matrix = frame[["y", "z"]].to_numpy()
    for y in (frame[["y", "z"]], sparse.csr_array(matrix), sparse.csc_array(matrix)):
        found = anomd.oneway(y, frame.g, strata=frame.s)
        assert_array_equal(found.pvalue, [own.pvalue for own in expected])
        assert_array_equal(found.critical_value, [own.critical_value for own in expected])
    keyed = anomd.kruskal("y", "g", data=frame, strata="s", by="key")
    assert keyed.pvalue[1] == anomd.kruskal("y", "g", data=frame[1::2], strata="s").pvalue
    crossed = anomd.oneway("y", "g", data=frame, strata=["s", "key"])
    assert crossed.pvalue == anomd.oneway(frame.y, frame.g, strata=2 * frame.s + frame.key).pvalue
    assert np.isnan(anomd.oneway("z", "g", data=frame, strata="s", nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="stratum label at position 4"):
        anomd.oneway("z", "g", data=frame, strata="s", nan_policy="raise")


@pytest.mark.parametrize("strata", [3, 40_000])
def test_large_data_at_any_worker_count(strata):
    frame = design(300_000, 5, strata)
    for call in (anomd.oneway, anomd.kruskal):
        one, three = (call("y", "g", data=frame, strata="s", workers=w).to_dict() for w in (1, 3))
        assert one == three
        assert (one["method"], one["pvalue"]) == ("asymptotic", 0)


def test_lone_strata_and_unconnected_groups_are_noted():
    y, g, s = [1, 4, 2, 6, 3, 9, 5, 7, 8, 0, 2], list("ababcdcdeee"), list("11223344556")
    for call in (anomd.oneway, anomd.kruskal, anomd.pairwise):
        result = call(y, g, strata=s)
        single = figures_of(result, Code.SINGLE_GROUP_STRATA)
        assert single == {"count": 2, "total": 6, "subjects": False}
        sets = figures_of(result, Code.DISCONNECTED_GROUPS)["sets"]
        assert sets == [["a", "b"], ["c", "d"], ["e"]]
    assert anomd.oneway(y, g, strata=s).between.divisor == 2
    assert np.isnan(anomd.pairwise(y, g, strata=s, test="rank_sum").pvalue).sum() == 8
    assert anomd.oneway("y", "g", data=design(), strata="s").notes == ()


def test_unequal_spreads_of_groups_are_noted_and_those_of_strata_are_not():
    frame = design(900, 3, 3)
    frame["s"] = np.where(frame.index % 2, frame.s, frame.g)
    noise = np.random.default_rng(1).normal(size=900)
    by_group, by_stratum = (
        anomd.oneway(noise * 3.0 ** frame[x], frame.g, strata=frame.s) for x in "gs"
    )
    assert by_group.notes[0].code is Code.UNEQUAL_SPREADS
    assert by_stratum.notes == ()


def test_intervals_allow_for_the_spread_of_the_strata_that_inform_them():
    s, g = np.repeat([0, 1], [40, 200]), np.r_[np.tile([0, 1], 20), [0] * 5, [1] * 195]
    sets = np.random.default_rng(0).normal(size=(300, 240)) * np.where(s, 1, 5)
    found = [anomd.pairwise(y, g, strata=s, method="asymptotic") for y in sets]
    assert 0.91 < np.mean([pair.low[0] < 0 < pair.high[0] for pair in found]) < 0.99


def test_signs_that_only_tell_strata_apart_are_noted():
    s, g = np.divmod(np.arange(8) // 2, 2)
    found = anomd.oneway(np.arange(8) + 100 * s, g, strata=s, measure="mad")
    assert codes_of(found) == [Code.CONSTANT_WEIGHTS]


def test_blocks_point_to_strata():
    with pytest.raises(ValueError, match="as strata="):
        anomd.blocked(*WORKED)
    assert anomd.blocked([[1, 2], [3, None], [2, 5], [1, 1]]).notes[0].code is Code.DROPPED_BLOCKS


def test_refusals():
    frame = design()
    for call, keywords, message in [
        (anomd.oneway, {"center": "median"}, "use center='mean'"),
        (anomd.kruskal, {"equal_var": False}, "each stratum with by="),
        (anomd.oneway, {"method": "simulation"}, "with strata="),
        (anomd.oneway, {"strata": "g"}, "no stratum holds two groups"),
        (anomd.oneway, {"strata": [1, 2]}, "120 observations but strata has 2:"),
        (anomd.oneway, {"data": dd.from_pandas(frame, npartitions=2)}, "cannot run on Dask"),
        (anomd.pairwise, {"test": "dunn"}, "'anomd', 'rank_sum'"),
        (anomd.pairwise, {"blocks": "s"}, "not both"),
        (anomd.screen, {"test": "welch"}, "takes no strata"),
    ]:
        with pytest.raises(ValueError, match=message):
            call("y", "g", **{"data": frame, "strata": "s"} | keywords)
    with pytest.raises(ValueError, match="at most 2,000 groups"):
        anomd.oneway(np.arange(9000), np.arange(9000) % 3000, strata=np.arange(9000) % 7)


@pytest.mark.parametrize("command", ["oneway", "kruskal", "pairwise"])
def test_the_command(command, tmp_path, capsys):
    path = tmp_path / "data.parquet"
    design().to_parquet(path)
    assert main([command, str(path), "--value", "y", "--group", "g", "--strata", "s"]) == 0
    expected = getattr(anomd, command)("y", "g", data=design(), strata="s")
    assert capsys.readouterr().out.strip() == str(expected)
