"""Pairwise comparisons."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

import anomd
import reference
from anomd import Code
from anomd._output.letters import letter_display

SAMPLES = [np.random.default_rng(n).normal(n / 5, n / 8, n) for n in (6, 9, 12, 7)]
UPPER = np.triu_indices(4, 1)


@given(reference.samples(size=10), st.sampled_from(["holm", "bonferroni", "fdr_bh", None]))
def test_dunn(samples, adjust):
    expected = scikit_posthocs.posthoc_dunn(samples, p_adjust=adjust).to_numpy()
    found = anomd.pairwise(samples, test="dunn", adjust=adjust).adjusted_pvalue
    assert found == approx(expected[np.triu_indices(len(samples), 1)])


@pytest.mark.parametrize(("test", "equal_var"), [("tukey", True), ("games-howell", False)])
@settings(max_examples=4)
@given(
    st.lists(st.lists(reference.whole, min_size=4, max_size=8, unique=True), min_size=3, max_size=3)
)
def test_studentized_range(test, equal_var, samples):
    expected, upper = stats.tukey_hsd(*samples, equal_var=equal_var), np.triu_indices(3, 1)
    result, interval = anomd.pairwise(samples, test=test), expected.confidence_interval()
    assert result.adjusted_pvalue == approx(expected.pvalue[upper], rel=1e-6, abs=1e-8)
    assert result.estimate == approx(expected.statistic[upper], abs=1e-9)
    assert (result.low, result.high) == (approx(interval.low[upper]), approx(interval.high[upper]))


def test_games_howell_with_many_degrees_of_freedom():
    generator = np.random.default_rng(0)
    samples = [generator.normal(0, n, n) for n in (3, 5, 8, 13, 21, 34, 55)]
    result = anomd.pairwise(samples, test="games_howell")
    welch = stats.ttest_ind(samples[1], samples[2], equal_var=False)
    margin = stats.studentized_range.isf(0.05, 7, welch.df) / np.sqrt(2) / abs(welch.statistic)
    assert result.high[6] - result.estimate[6] == approx(margin * abs(result.estimate[6]))
    assert result.pvalue[6] == approx(welch.pvalue)


@pytest.mark.parametrize(("groups", "size"), [(2, 2), (4, 2), (40, 3), (3, 2000)])
def test_tukey_with_few_and_many_degrees_of_freedom(groups, size):
    samples = list(np.random.default_rng(0).normal(size=(groups, size)))
    samples[0] = samples[0][:1] if groups == 2 else samples[0] + 5 / np.sqrt(size)
    result, df = anomd.pairwise(samples, test="tukey"), sum(map(len, samples)) - groups
    law = stats.studentized_range(groups, df)
    assert result.adjusted_pvalue[0] == approx(law.sf(result.statistic[0]), rel=1e-6)
    point = (result.high[0] - result.estimate[0]) * result.statistic[0] / abs(result.estimate[0])
    assert law.sf(point) == approx(0.05)


def test_tukey_far_in_the_tail():
    result = anomd.pairwise([sample + 100 * i for i, sample in enumerate(SAMPLES)], test="tukey")
    assert (result.pvalue <= result.adjusted_pvalue).all()
    assert (result.adjusted_pvalue < 1e-30).all()


@pytest.mark.parametrize("adjust", ["holm", "bonferroni", "bh"])
def test_rank_sums(adjust):
    result = anomd.pairwise(SAMPLES, test="rank_sum", adjust=adjust)
    pairs = list(itertools.combinations(SAMPLES, 2))
    raw = [stats.mannwhitneyu(x, y, method="exact").pvalue for x, y in pairs]
    assert result.pvalue == approx(raw)
    assert result.adjusted_pvalue == approx(
        multipletests(raw, method=adjust.replace("bh", "fdr_bh"))[1]
    )
    assert result.estimate == approx([np.median(np.subtract.outer(x, y)) for x, y in pairs])
    assert (result.low < result.estimate).all()


@pytest.mark.parametrize(("measure", "center"), reference.ANALYSES[:4])
def test_anomd_against_a_control(measure, center):
    samples = {"a": [1, 4, 2], "b": [9, 3, 8, 7], "c": [5, 6, 0]}
    result = anomd.pairwise(samples, control="b", measure=measure, center=center)
    assert (result.group1, result.group2) == (("a", "c"), ("b", "b"))
    pairs, centre = [[samples[name], samples["b"]] for name in "ac"], getattr(np, center)
    assert result.pvalue == approx(
        [reference.oneway_pvalue(pair, measure, center) for pair in pairs]
    )
    assert result.estimate == approx([centre(x) - centre(y) for x, y in pairs])


def test_in_blocks():
    data = pd.DataFrame(anomd.datasets.service_quality()).sample(frac=1, random_state=0)
    matrix = data.pivot(index="customer", columns="outlet", values="score").to_numpy()
    pairs = list(itertools.combinations(matrix.T, 2))

    def compared(test, **keywords):
        return anomd.pairwise(
            "score", "outlet", blocks="customer", data=data, test=test, **keywords
        )

    expected = [stats.wilcoxon(x, y, method="asymptotic").pvalue for x, y in pairs]
    assert compared("rank_sum", method="asymptotic").pvalue == approx(expected)
    expected = [stats.ttest_rel(x, y).pvalue for x, y in pairs]
    assert compared("anomd", measure="variance", method="asymptotic").pvalue == approx(expected)
    expected = scikit_posthocs.posthoc_siegel_friedman(matrix).to_numpy()[UPPER]
    assert compared("dunn").pvalue == approx(expected)
    residuals = matrix - matrix.mean(0) - matrix.mean(1, keepdims=True) + matrix.mean()
    ranges = [abs(x.mean() - y.mean()) / np.sqrt((residuals**2).sum() / 33 / 12) for x, y in pairs]
    assert compared("tukey").adjusted_pvalue == approx(stats.studentized_range.sf(ranges, 4, 33))


@given(st.integers(2, 14), st.floats(0, 1), st.integers(0, 1000))
def test_letters_are_shared_exactly_where_groups_do_not_differ(count, density, seed):
    generator = np.random.default_rng(seed)
    differ = np.triu(generator.random((count, count)) < density, 1)
    letters = letter_display(differ | differ.T, generator.permutation(count))
    assert all(letters)
    for i, j in itertools.combinations(range(count), 2):
        assert set(letters[i]).isdisjoint(letters[j]) == differ[i, j]


def test_letters_of_a_chain():
    base = np.linspace(-1, 1, 12)
    result = anomd.pairwise({"x": base, "y": base + 0.5, "z": base + 1}, test="tukey")
    assert result.letters == {"x": "b", "y": "ab", "z": "a"}


@pytest.mark.parametrize("test", ["anomd", "rank_sum", "dunn"])
def test_family_wise_error(test):
    sets = np.random.default_rng(0).lognormal(size=(600, 4, 8))
    errors = [
        anomd.pairwise(list(s), test=test, alpha=0.1).adjusted_pvalue.min() <= 0.1 for s in sets
    ]
    assert 0.03 < np.mean(errors) < 0.137  # three standard errors above 10%


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"control": "z"}, "control is 'z'"),
        ({"test": "scheffe"}, "test must be one of"),
        ({"adjust": "sidak"}, "adjust must be one of"),
        ({"test": "signed_rank"}, "pass blocks"),
        ({"test": "dunn", "center": "median"}, "belong to test='anomd'"),
        ({"test": "tukey", "method": "exact"}, "method"),
        ({"test": "games_howell", "blocks": True}, "independent groups"),
    ],
)
def test_bad_requests(keywords, message):
    with pytest.raises(ValueError, match=message):
        anomd.pairwise({"a": [1, 2], "b": [3, 5]}, **keywords)


def test_too_many_pairs():
    with pytest.raises(ValueError, match="over the limit of 500,000"):
        anomd.pairwise(np.arange(4000), np.arange(4000) // 2)


def test_a_control_has_no_letters_and_may_be_given_as_printed():
    days = pd.Series(pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-03"] * 3))
    result = anomd.pairwise(np.arange(9), days, control="2024-01-02")
    assert (result.control, result.letters) == (days[1], None)
    assert "letter" not in str(result)


def test_an_unused_adjustment_is_noted():
    assert (
        anomd.pairwise(SAMPLES[:2], test="tukey", adjust="none").notes[-1].code
        is Code.ADJUST_UNUSED
    )
