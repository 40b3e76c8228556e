"""Crossed factors, with interactions and covariates."""

import functools
import json
import math
import pickle
import re

import dask.dataframe as dd
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import linalg, sparse, stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import anomd
import factorial as study
from anomd import Code
from anomd._cli import main
from noted import figures_of

matplotlib.use("agg")
MODELS = {
    "C(a) * C(b)": {"factors": ["a", "b"]},
    "C(a) * C(b) * C(c)": {"factors": ["a", "b", "c"]},
    "C(a) + C(b) + C(c)": {"factors": ["a", "b", "c"], "interactions": False},
    "C(a) + C(b) * C(c)": {"factors": ["a", "b", "c"], "interactions": [("c", "b")]},
    "C(a) * C(b) + x + z": {"factors": ["a", "b"], "covariates": ["x", "z"]},
    "C(b) + x": {"factors": "b", "covariates": "x"},
}


@pytest.fixture(scope="module")
def frame():
    generator = np.random.default_rng(0)
    a, b, c = (
        generator.choice(len(p), 150, p=p) for p in ([0.4, 0.6], [0.2, 0.3, 0.5], [0.5, 0.5])
    )
    x, z = generator.normal(size=150) + a, generator.exponential(size=150)
    y = generator.standard_t(4, 150) + 0.4 * a + b + 0.3 * a * b + 0.5 * x
    return pd.DataFrame({"y": y, "a": a, "b": np.array([*"pqr"])[b], "c": c == 1, "x": x, "z": z})


def spelled(key):
    names = key if isinstance(key, tuple) else [key]
    return ":".join(name if name in "xz" else f"C({name})" for name in names)


@pytest.mark.parametrize("formula", MODELS)
def test_anova_and_ancova_against_statsmodels(frame, formula):
    table = anova_lm(ols(f"y ~ {formula}", frame).fit(), typ=2)
    found = anomd.factorial("y", data=frame, measure="variance", **MODELS[formula])
    assert {*map(spelled, found.terms), "Residual"} == set(table.index)
    for key in found:
        term, residual = found[key], table.sum_sq["Residual"]
        expected = table.loc[spelled(key)]
        assert (term.sum, term.divisor, term.statistic, term.pvalue) == approx(tuple(expected))
        assert found.within[key].sum == approx(residual)
        assert term.eta == approx(expected.sum_sq / (expected.sum_sq + residual))


@pytest.mark.parametrize("measure", ["gmd", "mad"])
@pytest.mark.parametrize("formula", MODELS)
def test_against_projections_of_every_row(frame, formula, measure):
    model = ols(f"y ~ {formula}", frame)
    places, y = {}, frame.y.to_numpy()
    for column, name in enumerate(model.exog_names):
        places.setdefault(re.sub(r"\[.*?\]", "", name), []).append(column)

    def hat(names):
        basis = linalg.orth(np.hstack([model.exog[:, places[name]] for name in names]))
        return basis @ basis.T

    residual = np.eye(150) - hat(places)
    found = anomd.factorial(
        "y", data=frame, measure=measure, method="asymptotic", **MODELS[formula]
    )
    for key in found:
        name = spelled(key)
        others = [own for own in places if not set(name.split(":")) <= set(own.split(":"))]
        p = hat([*others, name]) - hat(others)
        r = (p + residual) @ y
        w = 2 * (2 * stats.rankdata(r) - 151) / 149 if measure == "gmd" else np.sign(r)
        w = (p + residual) @ w
        assert (found[key].sum, found.within[key].sum) == approx((w @ p @ r, w @ residual @ r))
        k, df = round(np.trace(p)), round(np.trace(p + residual))
        share, rho_squared = w @ p @ r / (w @ r), (w @ r) ** 2 / (w @ w) / (r @ r)
        tail = stats.beta.sf(share, k / 2, (df - k) / 2)
        point = stats.chi2.isf(tail, k) if share > 0 else df * share
        law = anomd.VarianceGamma(0, math.sqrt(k * (1 - rho_squared) / rho_squared), k, 2 / k)
        assert found[key].pvalue == approx(law.sf(point))


def kronecker(key):
    parts = [
        (np.eye(n) if name in key else 2 / n) - np.ones((n, n)) / n
        for name, n in [("a", 2), ("b", 3)]
    ]
    return functools.reduce(np.kron, parts)


@pytest.mark.parametrize("center", ["mean", "rank"])
def test_cell_means_and_relative_effects_against_their_definitions(frame, center):
    frame = frame.assign(y=frame.y.round())
    cells = [rows.y.to_numpy() for _, rows in frame.groupby(["a", "b"])]
    n = np.array([len(cell) for cell in cells])
    theta = np.array([cell.mean() for cell in cells])
    v = np.diag([cell.var(ddof=1) for cell in cells] / n)
    if center == "rank":
        v, q = np.zeros((6, 6)), np.zeros(6)
        for h, cell in enumerate(cells):
            f = np.array([(np.sign(cell[:, None] - other) + 1).mean(axis=1) / 2 for other in cells])
            theta[h], u = f.mean(), np.outer(np.eye(6)[h], f.mean(axis=0)) - f / 6
            v += np.cov(u) / n[h]
            q[h] = np.var(150 * f.mean(axis=0) - stats.rankdata(cell), ddof=1) / (150 - n[h])
    found = anomd.factorial("y", ["a", "b"], data=frame, center=center, equal_var=False)
    for key in found:
        t = kronecker(key)
        trace = np.trace(t @ v)
        parts = q if center == "rank" else np.diag(t) * np.diag(v)
        df = trace**2 / np.trace(t @ v @ t @ v), parts.sum() ** 2 / (parts**2 / (n - 1)).sum()
        assert found[key].statistic == approx(theta @ t @ theta / trace)
        assert found.df[key] == approx(df)
        assert found[key].pvalue == approx(stats.f.sf(found[key].statistic, *df))


@pytest.mark.parametrize(
    "keywords", [{}, {"measure": "mad"}, {"equal_var": False}, {"method": "permutation"}]
)
def test_one_factor_is_oneway(frame, keywords):
    found = anomd.factorial("y", ["b"], data=frame[:60], **keywords)["b"]
    assert found._tree() == anomd.oneway("y", "b", data=frame[:60], **keywords).between._tree()
    ranks = anomd.factorial("y", "b", data=frame, center="rank")["b"]
    assert ranks.pvalue == anomd.kruskal("y", "b", data=frame, equal_var=False).pvalue


def test_order_units_and_other_effects_change_nothing(frame):
    frame = frame.assign(y=(10 * frame.y).round())
    expected = anomd.factorial("y", ["a", "b"], data=frame, method="asymptotic")["a", "b"].pvalue
    for y in (frame.y + 2**40, frame.y * 1e200, frame.y * -1e-200, frame.y + 1000 * frame.a):
        data = frame.assign(y=y).sample(frac=1, random_state=0)
        found = anomd.factorial("y", ["b", "a"], data=data, method="asymptotic")
        assert found["a", "b"].pvalue == approx(expected, 1e-6)


@pytest.mark.parametrize("law", ["five-point", "70% zeros"])
def test_heavy_ties_test_the_means(law):
    auto, plain = (
        study.null_pvalues("30 to 300", law, 1500, method=m) for m in ("auto", "asymptotic")
    )
    assert max(np.mean(p <= 0.05) for p in auto) < 0.065
    assert law == "five-point" or max(np.mean(p <= 0.05) for p in plain) > 0.08

    y = study.TIED[law](np.random.default_rng(0), 600)
    factors = [np.arange(600) % 2, np.arange(600) % 3]
    found, forced, anova = (
        anomd.factorial(y, factors, **k)
        for k in ({}, {"method": "asymptotic"}, {"measure": "variance"})
    )
    both = "factor 1", "factor 2"
    assert found[both].pvalue >= anova[both].pvalue
    assert (
        found["factor 2"].pvalue
        == anomd.oneway(y, factors[1], strata=factors[0], method="asymptotic").pvalue
    )
    assert found["factor 2"].sum == forced["factor 2"].sum
    assert ("tests are of the means" in str(found), "weights" in str(forced)) == (True, True)


@pytest.mark.parametrize("measure", ["gmd", "mad"])
def test_small_skewed_cells_hold_their_level(measure):
    found = study.null_pvalues("4", "lognormal", 3000, measure=measure)
    assert (
        0.025
        < min(np.mean(p <= 0.05) for p in found)
        <= max(np.mean(p <= 0.05) for p in found)
        < 0.07
    )


@pytest.mark.parametrize("measure", ["gmd", "mad"])
@pytest.mark.parametrize("law", ["one outlier", "Cauchy"])
def test_outliers_do_not_become_effects(measure, law):
    found = study.null_pvalues("50", law, 1500, measure=measure)
    assert max(np.mean(p <= 0.05) for p in found) < 0.07


def test_the_larger_pvalue_against_matrices_on_the_rows(frame):
    # The cell (0, "p") is made small and spread. The hypothesis is type II.
    small = (frame.a == 0) & (frame.b == "p")
    frame = frame[~small | (small.cumsum() <= 5)].copy()
    frame["y"] = np.random.default_rng(0).normal(size=len(frame)) * np.where(
        small[frame.index], 9, 1
    )
    whole, reduced = (ols(f"y ~ C(a) {sign} C(b)", frame).fit() for sign in "*+")
    fits = (x.model.exog @ np.linalg.pinv(x.model.exog) for x in (whole, reduced))
    projection, cells = np.subtract(*fits), frame.groupby(["a", "b"]).y
    spread = projection * cells.transform("var").to_numpy()
    shares = frame.assign(y=np.diag(spread)).groupby(["a", "b"]).y.sum()
    f = frame.y @ projection @ frame.y / spread.trace()
    df = spread.trace() ** 2 / (spread @ spread).trace()
    error_df = shares.sum() ** 2 / (shares**2 / (cells.size() - 1)).sum()
    found = anomd.factorial("y", ["a", "b"], data=frame)
    assert (found["a", "b"].statistic, *found.df["a", "b"]) == approx((f, df, error_df))
    assert found["a", "b"].pvalue == approx(stats.f.sf(f, df, error_df))


@pytest.mark.parametrize("keywords", study.ANALYSES.values(), ids=study.ANALYSES)
def test_sparse_counts_make_no_discoveries(keywords):
    counts = np.random.default_rng(0).poisson(0.02, (1000, 600))
    factors = {"a": np.arange(1000) < 20, "b": np.arange(1000) % 2}
    table = anomd.factorial(counts, factors, **keywords).to_pandas()
    assert (table.fdr > 0.05).all()
    assert np.mean(table.pvalue <= 0.05) < 0.06


@pytest.mark.parametrize("test", [anomd.oneway, anomd.kruskal])
def test_a_small_group_of_zeros_is_no_discovery_in_one_factor(test):
    counts = np.random.default_rng(0).poisson(0.02, (1000, 600))
    assert (test(counts, np.arange(1000) < 20, equal_var=False).fdr > 0.05).all()
    assert anomd.oneway(counts, np.arange(1000) < 20).conflict.mean() < 0.1


def test_small_cells_that_are_more_spread_hold_their_level():
    cells = np.repeat(np.arange(6), study.SIZES["4 to 20"])
    y = np.random.default_rng(0).normal(size=(len(cells), 3000)) * np.where(cells, 1, 3)[:, None]
    found = anomd.factorial(y, list(np.divmod(cells, 3)))
    assert max(np.mean(found[term].pvalue <= 0.05) for term in found) < 0.09


def test_tiny_cells_of_two_clusters_hold_their_level():
    a, b = np.divmod(np.repeat(np.arange(4), 3), 2)
    y = np.array([5.0, 0, 4, 26, 21, 19, 30, 8, 19, 52, 56, 54])  # Stat2Data's PigFeed
    found = anomd.factorial(study.made_null(y, b, 2000), [a, b])
    assert max(np.mean(found[term].pvalue <= 0.05) for term in list(found)[::2]) < 0.07


def test_slopes_that_differ_are_noted():
    generator, g = np.random.default_rng(0), np.arange(40) % 2
    x, errors = generator.normal(size=40), generator.standard_t(3, size=(40, 1000))
    found = anomd.factorial((4 * g - 2) * x + errors[:, 0], g, covariates={"x": x})
    assert figures_of(found, Code.UNEQUAL_SLOPES)["covariate"] == "x"
    parallel = anomd.factorial(2 * x[:, None] + errors * (1 + 2 * g[:, None]), g, covariates=x)
    noted = [where for note, where in parallel._notes if note.code is Code.UNEQUAL_SLOPES]
    assert sum(map(len, noted)) < 20


def test_levels_that_do_not_overlap():
    a, b = np.divmod(np.arange(60) // 10, 3)
    y = np.random.default_rng(0).normal(size=60)
    found = anomd.factorial(y + 20 * a, {"a": a, "b": b}, center="rank")
    assert found["a"].pvalue == approx(2 / math.comb(60, 30))
    near, far = (anomd.factorial(y + b + size * a, [a, b])["factor 2"].pvalue for size in (0, 1e11))
    assert far == approx(near, 0.01)


def test_every_form_of_data(frame):
    frame = frame.assign(w=frame.y.clip(lower=1) - 1)
    frame.loc[0, "y"], frame.loc[1, "b"], frame.loc[2, "x"] = np.nan, None, np.nan
    expected = anomd.factorial("y", ["a", "b"], data=frame.dropna(), covariates="x")
    for found in (
        anomd.factorial("y", ["a", "b"], data=pl.from_pandas(frame), covariates=["x"]),
        anomd.factorial(frame.y, frame[["a", "b"]], covariates=frame.x),
        anomd.factorial(frame.y, [frame.a, frame.b], covariates=frame[["x"]]),
        anomd.factorial(
            list(frame.y), frame.set_index(["a", "b"]).index, covariates={"x": frame.x}
        ),
    ):
        assert (found.terms, found.n, found.n_dropped) == (("a", "b", ("a", "b"), "x"), 147, 3)
        assert_allclose(found.to_pandas().pvalue, expected.to_pandas().pvalue)
    matrix = frame[["y", "w"]].to_numpy()
    for y in (matrix, sparse.csr_array(matrix)):
        found = anomd.factorial(y, frame[["a", "b"]], covariates=frame.x)
        assert found["x"].pvalue[0] == approx(expected["x"].pvalue)
        assert found.to_polars().row(3)[:2] == (0, "x")
    stored = pickle.loads(pickle.dumps(found))
    assert (str(stored), json.dumps(stored.to_dict())) == (str(found), json.dumps(found.to_dict()))
    assert np.isnan(
        anomd.factorial("y", ["a", "b"], data=frame, nan_policy="propagate")["a"].pvalue
    )
    with pytest.raises(ValueError, match="covariate 'x' has a missing value at position 2"):
        anomd.factorial("w", "a", data=frame, covariates="x", nan_policy="raise")


def test_large_data_at_any_worker_count():
    generator = np.random.default_rng(0)
    y, factors = generator.normal(size=300_000), generator.integers(0, 3, (300_000, 2))
    one, three = (anomd.factorial(y, factors, workers=w).to_dict() for w in (1, 3))
    assert one == three


def test_an_empty_cell_leaves_an_additive_model(frame):
    frame = frame[(frame.a == 1) | (frame.b != "q")]
    table = anova_lm(ols("y ~ C(a) + C(b)", frame).fit(), typ=2)
    found = anomd.factorial("y", ["a", "b"], data=frame, interactions=False, measure="variance")
    assert found["b"].pvalue == approx(table["PR(>F)"]["C(b)"])
    for keywords in ({"equal_var": False}, {"interactions": False, "center": "rank"}):
        with pytest.raises(ValueError, match=r"cell with a = 0, b = 'q' .* need every cell"):
            anomd.factorial("y", ["a", "b"], data=frame, **keywords)


def test_data_with_nothing_to_test(frame):
    y = np.c_[np.ones(150), frame.a * 0.1, np.where(frame.a + frame.c > 0, frame.y, np.nan)]
    found = anomd.factorial(y, frame[["a", "c"]])
    assert_array_equal(np.isnan(found["c"].pvalue), [True, True, False])
    assert_array_equal(np.isnan(found["a", "c"].pvalue), True)
    assert found["a"].pvalue[1] < 1e-20
    for words in ("All values are equal", "fits exactly", "c has no test", "A cell is empty"):
        assert words in str(found)


def test_unequal_spreads_are_noted(frame):
    assert anomd.factorial("y", ["a", "b"], data=frame, covariates="x").notes == ()
    found = anomd.factorial(frame.y * 6**frame.a, frame[["a", "b"]])
    assert found["a"].pvalue < 0.05
    assert found.notes == ()  # The reader has been shown that the cells differ.
    centred = frame.y - frame.groupby(["a", "b"]).y.transform("mean")
    found = anomd.factorial(centred * 6**frame.a, frame[["a", "b"]])
    assert found.notes[0].code is Code.UNEQUAL_SPREADS_ALLOWED


def test_refusals(frame):
    frame = frame.assign(same=frame.a + 1, one=1, row=range(150), far=np.inf)
    for keywords, error, message in [
        ({"factors": ["a", "same"], "interactions": False}, ValueError, "'same' is aliased"),
        ({"covariates": ["x", "same"]}, ValueError, "'same' is aliased"),
        ({"covariates": "one"}, ValueError, "'one' is constant"),
        ({"factors": ["a", "one"]}, ValueError, "'one' has only one level"),
        ({"factors": ["row"]}, ValueError, "no degrees of freedom"),
        ({"factors": ["a", "a"]}, ValueError, "named twice"),
        ({"factors": ["a", "bb"]}, ValueError, "no column 'bb'"),
        ({"factors": []}, ValueError, "at least one factor"),
        ({"covariates": "a"}, ValueError, "both a factor and a covariate"),
        ({"covariates": "far"}, ValueError, "infinite value at position 0"),
        ({"covariates": {"t": frame.b}}, TypeError, "must hold numbers"),
        ({"covariates": "x", "center": "rank"}, ValueError, "covariates need"),
        ({"interactions": [("a", "x")]}, ValueError, "tuples of the factors"),
        ({"center": "median"}, ValueError, "center='rank'"),
        ({"method": "permutation"}, ValueError, "strata= can permute"),
        ({"data": dd.from_pandas(frame, npartitions=2)}, TypeError, "cannot run on Dask"),
    ]:
        with pytest.raises(error, match=message):
            anomd.factorial("y", **{"factors": ["a", "b"], "data": frame} | keywords)
    with pytest.raises(ValueError, match="at most 1,000 parameters"):
        anomd.factorial(np.arange(4800.0), [np.arange(4800) % 40, np.arange(4800) // 120])
    with pytest.raises(KeyError, match="the terms are"):
        anomd.factorial("y", ["a", "b"], data=frame)["c"]


def test_the_figure(frame):
    frame = frame.assign(b=frame.b.replace({"p": "_$p$"}))
    axes = anomd.plot.factorial("y", ["a", "b"], data=frame)
    means = frame.pivot_table("y", "b", "a")
    assert_allclose([line.get_ydata() for line in axes.lines], means)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == list(means.index)
    own = frame.y[(frame.a == 0) & (frame.b == "r")]
    low, high = axes.collections[2].get_segments()[0][:, 1]
    assert high - low >= students_width(own) * (1 - 1e-9)
    axes.figure.canvas.draw()
    matplotlib.pyplot.close(axes.figure)


def students_width(sample):
    return 2 * stats.t.isf(0.025, len(sample) - 1) * stats.sem(sample)


def test_the_command(frame, tmp_path, capsys):
    path = tmp_path / "data.parquet"
    frame.to_parquet(path)
    flags = ["--value", "y", "--factor", "a", "--factor", "b", "--covariate", "x"]
    figure = tmp_path / "cells.png"
    assert main(["factorial", str(path), *flags, "--no-interactions", "--plot", str(figure)]) == 0
    expected = anomd.factorial("y", ["a", "b"], data=frame, covariates="x", interactions=False)
    assert capsys.readouterr().out.strip() == str(expected)
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert main(["factorial", str(path), *flags[:6], "--center", "rank", "--format", "csv"]) == 0
    assert main(["factorial", str(path), *flags, "--factor", "x"]) == 2


def test_rows_that_agree_in_value_and_covariate_stay_tied():
    rng = np.random.default_rng(0)
    y, groups, age = rng.poisson(8, 600), np.arange(600) % 3, rng.integers(20, 30, 600)
    design = np.c_[np.eye(3)[groups], age]
    others = np.c_[np.ones(600), age]
    projection = design @ np.linalg.pinv(design) - others @ np.linalg.pinv(others)
    # The term's own projection, and the whole model's residual.
    r = projection @ y + y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
    weights = 2 * (2 * stats.rankdata(r.round(9)) - 601) / 599
    for _ in range(3):
        rows = rng.permutation(600)
        found = anomd.factorial(y[rows], {"g": groups[rows]}, covariates={"age": age[rows]})
        assert found["g"].sum == approx(weights @ projection @ r, rel=1e-9)
