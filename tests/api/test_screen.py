"""Each group against the rest, or against a control."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import sparse, stats

import anomd
import screens
from anomd import Code
from noted import codes_of, note_of

TESTS = ("rank_sum", "anomd", "welch")
SIDES = ("two-sided", "less", "greater")


def data(rows=400, groups=4):
    generator = np.random.default_rng(rows)
    y = generator.normal(1, 2, (rows, 6))
    y[:, 1:3] = y[:, 1:3].round()
    y[:, 2:] *= generator.random((rows, 4)) < [0.3, 0.5, 0.2, 0.9]
    labels = generator.permutation(rows) % groups
    y[labels == 1, 0] += 2
    y[5, 5] = np.nan
    return y, labels


def sides(y, labels, control):
    """Yield each comparison's place, and its two samples."""
    for g, label in enumerate(label for label in np.unique(labels) if label != control):
        others = labels != label if control is None else labels == control
        for c, column in enumerate(y.T):
            yield (
                (g, c),
                column[labels == label][~np.isnan(column[labels == label])],
                (column[others & ~np.isnan(column)]),
            )


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_matrix])
@pytest.mark.parametrize("control", [None, 2])
@pytest.mark.parametrize("side", SIDES)
def test_against_scipy(form, control, side):
    y, labels = data()
    keywords = {"control": control, "alternative": side, "method": "asymptotic"}
    ranks, welch = (anomd.screen(form(y), labels, test=t, **keywords) for t in TESTS[::2])
    assert ranks.labels == ((0, 1, 2, 3) if control is None else (0, 1, 3))
    for at, own, other in sides(y, labels, control):
        u = stats.mannwhitneyu(own, other, alternative=side, method="asymptotic")
        t = stats.ttest_ind(own, other, equal_var=False, alternative=side)
        for ours, theirs in ((ranks, u), (welch, t)):
            assert (ours.statistic[at], ours.pvalue[at]) == approx(tuple(theirs), 1e-9)
            assert ours.auc[at] == approx(u.statistic / len(own) / len(other))
            assert (ours.mean[at], ours.mean_other[at]) == approx((own.mean(), other.mean()))
            assert (ours.nonzero[at], ours.nonzero_other[at]) == approx(
                (np.mean(own != 0), np.mean(other != 0))
            )
    assert_allclose(ranks.fdr, stats.false_discovery_control(ranks.pvalue, axis=1))


@given(
    arrays(float, (12, 2), elements=st.sampled_from([0, -0.0, 1, -1, 2.5, -np.inf, np.inf])),
    st.sampled_from([None, 0, 2]),
)
def test_any_ties(y, control):
    labels = np.arange(12) % 3
    found = anomd.screen(y, labels, control=control, method="asymptotic", use_continuity=False)
    for at, own, other in sides(y, labels, control):
        if len({*own, *other}) == 1:
            assert (np.isnan(found.pvalue[at]), found.auc[at]) == (True, 0.5)
            continue
        expected = stats.mannwhitneyu(own, other, method="asymptotic", use_continuity=False)
        assert (found.statistic[at], found.pvalue[at]) == approx(tuple(expected))
        with np.errstate(invalid="ignore"):
            means = own.mean(), other.mean()
        assert (found.mean[at], found.mean_other[at]) == approx(means, nan_ok=True)


@pytest.mark.parametrize("control", [None, 0])
@pytest.mark.parametrize(
    ("rows", "method"), [(400, "asymptotic"), (400, "permutation"), (40, "auto"), (16, "exact")]
)
def test_equal_to_each_own_call(control, rows, method):
    y, labels = data(rows)
    keywords = {"control": control, "method": method}
    ranks, gini = (anomd.screen(y, labels, test=test, **keywords) for test in TESTS[:2])
    for at, own, other in sides(y, labels, control):
        for ours, theirs in (
            (ranks, anomd.rank_sum(own, other, method=method)),
            (gini, anomd.oneway([own, other], method=method)),
        ):
            assert (ours.statistic[at], ours.pvalue[at]) == approx(tuple(theirs), 1e-7, nan_ok=True)
            assert ours.method[at] == theirs.method or np.isnan(theirs.pvalue)


@pytest.mark.parametrize("method", ["asymptotic", "auto"])
@pytest.mark.parametrize("side", SIDES[1:])
def test_one_sided_anomd_is_that_of_pairwise(method, side):
    y, labels = data(60)
    keywords = {"control": 0, "alternative": side, "method": method}
    found = anomd.screen(y[:, 0], labels, test="anomd", **keywords)
    assert_allclose(found.pvalue[:, 0], anomd.pairwise(y[:, 0], labels, **keywords).pvalue, 1e-8)


def test_large_untied_groups_keep_the_normal_law():
    y, labels = data(2000)
    found = anomd.screen(y[:, :1], labels)
    assert_array_equal(found.pvalue, anomd.screen(y[:, :1], labels, method="asymptotic").pvalue)
    assert set(found.method.flat) == {"asymptotic"}


@pytest.mark.parametrize("test", TESTS[:2])
@pytest.mark.parametrize("held", [0, 1, 2, 5, 20])
def test_two_values_have_the_hypergeometric_law(test, held):
    y = np.zeros((50_000, 1))
    y[:held] = 1
    y[20 : 520 - held] = 1
    found = anomd.screen(y, np.arange(50_000) < 20, test=test, alternative="greater")
    expected = stats.hypergeom.logsf(held - 1, 50_000, 500, 20)
    if held or test == "rank_sum":
        assert found.log_pvalue[1, 0] == approx(expected, abs=1e-3)
    else:
        assert found.pvalue[1, 0] > 0.5


@pytest.mark.parametrize("law", screens.LAWS)
def test_the_saddlepoint_is_near_the_exact_law(law):
    errors = screens.errors_from_exact(law, "rank_sum", columns=30)
    # Rare values of both signs step in two ways, and only their number has its exact law.
    least, most = (1 / 3, 5) if law == "signed" else (0.95, 2)
    assert least < np.exp(errors).min() <= np.exp(errors).max() < most


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("law", ["log-normalised", "counts"])
def test_groups_of_20_among_50000_hold_their_level(test, law):
    matrix = screens.null_matrix(law, 0.01, 40)
    labels = np.arange(50_000) // 20
    found, plain = (
        anomd.screen(matrix, labels, test=test, method=m) for m in ("auto", "asymptotic")
    )
    # Welch's t cannot be large with so few values that are not zero.
    assert (0 if test == "welch" else 0.015) <= np.mean(found.pvalue <= 0.05) < 0.053
    assert np.mean(found.pvalue <= 0.001) < 0.0013
    assert np.mean(plain.pvalue <= 0.001) > 0.005
    assert (found.notes, plain.notes[0].code) == ((), Code.NORMAL_APPROXIMATION)


def test_the_log_outlives_the_pvalue():
    y = np.c_[np.arange(20_000.0), np.arange(20_000) % 7]
    found = anomd.screen(y, np.arange(20_000) < 5000)
    z = (5000 * 15_000 / 2 - 0.5) / math.sqrt(5000 * 15_000 * 20_001 / 12)
    assert (found.pvalue[0, 0], found.log_pvalue[0, 0]) == approx(
        (0, stats.norm.logsf(z) + math.log(2))
    )
    assert str(found).count("e-2445") == 4


@pytest.mark.parametrize("test", TESTS)
def test_units_offsets_and_workers_change_nothing(test):
    y, labels = data(40_000, 300)
    y = y[:, 1:3]
    expected = anomd.screen(y, labels, test=test, workers=1).pvalue
    assert_array_equal(anomd.screen(y, labels, test=test, workers=3).pvalue, expected)
    for moved in (y * 2.0**900, y * 2.0**-900, y + 2**30):
        assert_allclose(anomd.screen(moved, labels, test=test).pvalue, expected, 1e-4)


def test_tables_and_top_columns():
    y, labels = data()
    frame = pd.DataFrame(y, columns=["<b>", *"bcdef"]).assign(flat=3, g=np.array([*"wxyz"])[labels])
    found = anomd.screen(list(frame)[:-1], "g", data=frame, control="w")
    found = pickle.loads(pickle.dumps(found))
    table = found.to_pandas()
    assert (found.control, len(table), found.to_polars().height) == ("w", 21, 21)
    assert table.set_index(["group", "column"]).loc[("y", "c"), "fdr"] == found.fdr[1, 2]
    best = table.dropna().sort_values(["group", "pvalue"]).groupby("group").head(2)
    pd.testing.assert_frame_equal(found.top(2).to_pandas(), best.reset_index(drop=True))
    assert dict(found.top(2)) == {g: tuple(rows) for g, rows in best.groupby("group").column}
    assert len(found.top(100)["x"]) == 6
    assert found.top(1)["x"] == ("<b>",)
    assert "<b>" not in found._repr_html_()
    assert found.to_dict()["pvalue"][0][6] is None
    assert codes_of(found) == [Code.CONSTANT, Code.DROPPED_ROWS]
    assert [note.partition(":")[0] for note in found.notes] == ["Column 'flat'", "Column 'f'"]
    with pytest.raises(ValueError, match="read-only"):
        found.pvalue[0, 0] = 0


def test_what_cannot_be_tested():
    y = np.array([[1, 2, 3, 4, 5], [np.nan, 2, 3, 4, 5], [1, 2, np.inf, 4, 5]]).T
    found = anomd.screen(y, list("abbcc"), test="welch")
    assert np.isnan(found.pvalue).tolist() == [
        [True] * 3,
        [False, False, True],
        [False, False, True],
    ]
    assert len(found.notes) == 4
    assert np.isnan(anomd.screen(y, list("abbcc"), nan_policy="propagate").pvalue[:, 1]).all()
    flat = anomd.screen(np.zeros((4, 2)), [0, 0, 1, 1])
    assert note_of(flat, Code.CONSTANT) in str(flat)
    for keywords, message in [
        ({"control": "d"}, "the groups are 'a', 'b', 'c'"),
        ({"test": "t"}, "test must be one of"),
        ({"test": "welch", "method": "exact"}, "for test='welch'"),
        ({"nan_policy": "raise"}, "row 0, column 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            anomd.screen(y, list("abbcc"), **keywords)
    with pytest.raises(ValueError, match="at least two groups"):
        anomd.screen(y, [1] * 5)


def test_welch_on_values_that_gather_at_two_ends():
    y = np.random.default_rng(0).beta(0.2, 0.2, (1000, 100))
    found = anomd.screen(y, np.arange(1000) // 5, test="welch")
    assert np.mean(found.pvalue <= 0.001) < 0.0015
    assert np.mean(found.pvalue <= 0.05) < 0.055


@pytest.mark.parametrize("outlier", [1e13, 1e20, 1e200])
def test_a_third_group_cannot_touch_a_pair(outlier):
    y, labels = np.random.default_rng(0).normal(size=900), np.arange(900) // 300
    y[300:600] += 0.5
    y[-1] = outlier
    pair = y[300:600], y[:300]
    for test, own in [
        ("welch", stats.ttest_ind(*pair, equal_var=False)),
        ("anomd", anomd.oneway(pair, method="asymptotic")),
    ]:
        found = anomd.screen(y, labels, control=0, test=test, method="asymptotic")
        assert found.log_pvalue[0, 0] == approx(math.log(own.pvalue), 1e-9)


@pytest.mark.parametrize("errors", [25, 10, 1, 0])
def test_strong_markers_of_two_values_have_fishers_pvalue(errors):
    y = np.repeat([1, 0, 1, 0], [101 - errors, errors, errors, 101 - errors])
    found = anomd.screen(y, np.arange(202) >= 101, test="anomd")
    expected = stats.fisher_exact([[101 - errors, errors], [errors, 101 - errors]]).pvalue
    assert found.log_pvalue[0, 0] == approx(math.log(expected), abs=0.01)


def test_a_few_values_with_several_large_ties():
    y = np.r_[1, 3, np.repeat([0, 1, 2, 3], [37_611, 25, 12_109, 253])]
    found = anomd.screen(y, np.arange(50_000) >= 2, alternative="greater")
    pairs = math.comb(254, 2) + 254 * (12_109 + 26)
    assert found.pvalue[0, 0] == approx(pairs / math.comb(50_000, 2), 0.01)
