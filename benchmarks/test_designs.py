"""The cost of strata, and of crossed factors."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import anomd
from peers import counted_sums, polars_between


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
        threaded=True,
        at_most=2.5,
        rounds=5,
    )
    assert ours.statistic == approx(plain.statistic, 0.05 if strata == 100 else 0.7)


@pytest.mark.parametrize("within", [False, True])
@pytest.mark.parametrize("subjects", [1000, 10**5])
def test_subjects(race, large, subjects, within):
    y, labels, _ = large
    codes = np.random.default_rng(1).integers(0, subjects, len(y))
    labels = labels if within else codes % 10
    ours, _ = race(
        f"`oneway`, {'within' if within else 'between'} {subjects:,} subjects",
        lambda: anomd.oneway(y, labels, subjects=codes),
        lambda: anomd.oneway(y, labels),
        peer="no subjects",
        threaded=True,
        at_most=2,
        rounds=5,
    )
    rows = pl.DataFrame({"y": y, "label": labels, "subject": codes})
    averages = rows.group_by("subject", "label").agg(pl.col("y").mean())
    assert ours.n == len(averages)
    if within:
        # The few subjects that lack a group give the sum small corrections, which this leaves out.
        assert ours.between.sum == approx(polars_between(averages), 0.02)
    else:
        assert ours.between.sum == approx(polars_between(averages))


def test_subjects_with_one_row_a_group(race, large):
    subjects, times = np.divmod(np.arange(len(large[0])), 4)
    ours, _ = race(
        "`oneway`, within 2,500,000 subjects at 4 times",
        lambda: anomd.oneway(large[0], times, subjects=subjects),
        lambda: anomd.oneway(*large[:2]),
        peer="no subjects",
        threaded=True,
        at_most=2,
        rounds=3,
    )
    assert ours.pvalue == approx(anomd.blocked(large[0].reshape(-1, 4)).pvalue)


@pytest.mark.parametrize("test", ["oneway", "kruskal"])
def test_counts(race, large, test):
    y, labels, call = large[0][: 10**5], large[1][: 10**5], getattr(anomd, test)
    counts = np.random.default_rng(1).integers(0, 2 * 10**5, len(y))
    ours, _ = race(
        f"`{test}`, 10⁵ rows that count 10¹⁰",
        lambda: call(y, labels, counts=counts),
        lambda: call(y, labels),
        peer="no counts",
        threaded=True,
        at_most=2,
        rounds=25,
    )
    between, h = counted_sums(y, labels, counts)
    if test == "oneway":
        assert ours.between.sum == approx(between)
    else:
        assert ours.statistic == approx(h)


def test_a_mixed_design_against_pingouin(race):
    import pandas
    import pingouin

    subject, time = np.indices((2500, 4)).reshape(2, -1)
    y = np.random.default_rng(0).normal(size=len(time)) + np.sin(subject)
    data = pandas.DataFrame({"y": y, "id": subject, "arm": subject % 5, "time": time})
    ours, theirs = race(
        "`factorial`, 2,500 subjects in 5 arms at 4 times",
        lambda: anomd.factorial("y", ["arm", "time"], subjects="id", data=data, measure="variance"),
        lambda: pingouin.mixed_anova(data, "y", "time", "id", "arm"),
        peer="pingouin `mixed_anova`",
        rounds=3,
    )
    assert [ours[term].statistic for term in ours] == approx(theirs.F.tolist())


def crossed(n):
    generator = np.random.default_rng(2)
    a, b = generator.integers(0, 3, n), generator.integers(0, 4, n)
    return {"y": generator.normal(size=n) + a + 0.01 * b, "a": a, "b": b}


def test_factorial_against_oneway(race, large):
    data = crossed(10**7)
    ours, _ = race(
        "`factorial`, 3 × 4, so three terms",
        lambda: anomd.factorial("y", ["a", "b"], data=data),
        lambda: anomd.oneway(*large[:2]),
        peer="one `oneway`",
        threaded=True,
        at_most=4.5,
        rounds=5,
    )
    assert ours["b"].pvalue < 1e-100 < ours["a", "b"].pvalue


@pytest.mark.parametrize("measure", ["gmd", "variance"])
def test_factorial_against_statsmodels(race, measure):
    import pandas
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    data = pandas.DataFrame(crossed(10**6))
    ours, theirs = race(
        f'`factorial`, 3 × 4, 10⁶ values, `measure="{measure}"`',
        lambda: anomd.factorial("y", ["a", "b"], data=data, measure=measure),
        lambda: anova_lm(ols("y ~ C(a) * C(b)", data).fit(), typ=2),
        peer="statsmodels `anova_lm`",
        threaded=True,
        faster=30,
        rounds=2,
    )
    assert ours["b"].statistic == approx(theirs.F["C(b)"], 0.2 if measure == "gmd" else 1e-9)
