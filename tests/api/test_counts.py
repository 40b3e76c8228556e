"""A table of counts gives the answer of its repeated rows."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd
from anomd import Code
from anomd._cli import main
from noted import codes_of


def table(rows=60, most=9, seed=0, values=12):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "g": generator.choice(list("abc"), rows),
            "s": generator.integers(0, 3, rows),
            "x": generator.normal(size=rows),
            "n": generator.integers(0, most, rows),
        }
    )
    frame["y"] = generator.integers(0, values, rows) / 10 + 0.1 * (frame.g == "b")
    frame.loc[3, "y"] = np.nan
    return frame


def repeated(frame):
    return frame.loc[frame.index.repeat(frame.n)].reset_index(drop=True)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas(), rtol=1e-7, atol=1e-11)
    assert found.notes == expected.notes
    assert np.array_equal(found.n_dropped, expected.n_dropped)


TABLES = {"tiny": table(8, 3, 4), "small": table(), "large": table(200, 900, 1, 40)}
CALLS = [
    *((anomd.oneway, {"measure": m}) for m in ("gmd", "mad", "variance")),
    *((anomd.oneway, {"measure": m, "center": "median"}) for m in ("gmd", "mad")),
    *((anomd.oneway, {"equal_var": False, "center": c}) for c in ("mean", "median")),
    (anomd.oneway, {"method": "permutation", "n_resamples": 99}),
    (anomd.oneway, {"method": "moments"}),
    *((f, {role: "s"}) for f in (anomd.oneway, anomd.kruskal) for role in ("by", "strata")),
    *((anomd.kruskal, {"equal_var": equal}) for equal in (True, False)),
    *((anomd.effects, {"center": c}) for c in ("mean", "median", "rank")),
    (anomd.effects, {"covariates": "x", "strata": "s"}),
    (anomd.pairwise, {"center": "median"}),
    (anomd.pairwise, {"strata": "s"}),
    (anomd.pairwise, {"by": "s"}),
    *((anomd.pairwise, {"test": t}) for t in ("anomd", "rank_sum", "dunn", "games_howell")),
    (anomd.pairwise, {"test": "rank_sum", "strata": "s"}),
    (anomd.compare, {}),
]


@pytest.mark.parametrize("size", ["small", "large"])
@pytest.mark.parametrize(("function", "keywords"), CALLS)
def test_the_answer_is_that_of_the_repeated_rows(function, keywords, size):
    frame = TABLES[size]
    found = function("y", "g", counts="n", data=frame, **keywords)
    assert_same(found, function("y", "g", data=repeated(frame), **keywords))


@pytest.mark.parametrize("function", [anomd.oneway, anomd.kruskal])
def test_small_tables_are_exact(function):
    found = function("y", "g", counts="n", data=TABLES["tiny"])
    assert found.method == "exact"
    assert_same(found, function("y", "g", data=repeated(TABLES["tiny"])))


@pytest.mark.parametrize("size", ["small", "large"])
@pytest.mark.parametrize(
    "keywords", [{}, {"measure": "variance"}, {"center": "rank"}, {"covariates": "x"}]
)
def test_factorial(keywords, size):
    frame = TABLES[size]
    found = anomd.factorial("y", ["g", "s"], counts="n", data=frame, **keywords)
    assert_same(found, anomd.factorial("y", ["g", "s"], data=repeated(frame), **keywords))


@pytest.mark.parametrize("keywords", [{}, {"equal_var": False}, {"strata": "s"}, {"by": "s"}])
@pytest.mark.parametrize("most", [9, 9000])
def test_rank_sum_and_its_shift(keywords, most):
    frame = table(120, most, 2, 1000).query("g != 'c'")
    found = anomd.rank_sum("y", groups="g", counts="n", data=frame, **keywords)
    expected = anomd.rank_sum("y", groups="g", data=repeated(frame), **keywords)
    assert_same(found, expected)
    found = pickle.loads(pickle.dumps(found))
    assert np.array(found.confidence_interval()) == approx(np.array(expected.confidence_interval()))


def test_a_quadrillion_rows():
    """For two values, Kruskal and Wallis's H is Pearson's chi-squared times (n - 1)/n."""
    cells = np.array([[2 * 10**14, 3 * 10**14 - 10**8], [2 * 10**14 + 4 * 10**7, 3 * 10**14]])
    given = [0, 1, 0, 1], list("aabb")
    (a, b), (c, d) = cells.tolist()
    n = a + b + c + d
    chi2 = n * (a * d - b * c) ** 2 / ((a + b) * (c + d) * (a + c) * (b + d))
    for test in (anomd.kruskal, anomd.oneway):
        found = test(*given, counts=cells.ravel())
        assert (found.n, found.notes) == (n, ())
        assert found.pvalue == approx(stats.chi2.sf(chi2, 1), rel=1e-5)
    means = anomd.effects(*given, counts=cells.ravel())
    assert means.estimate == approx([b / (a + b), d / (c + d)], rel=1e-14)
    assert anomd.effects(*given, counts=cells.ravel(), center="median").low.tolist() == [1, 1]
    assert anomd.rank_sum(given[0], groups=given[1], counts=cells.ravel()).estimate == 0


@pytest.mark.parametrize(("function", "keywords"), [x for x in CALLS if "method" not in x[1]])
def test_huge_totals_cost_only_their_rows(function, keywords):
    frame = TABLES["large"].assign(n=lambda own: own.n * 10**10)
    found = function("y", "g", counts="n", data=frame, **keywords)
    assert np.sum(found.n) == frame.dropna().n.sum()
    assert "nan" not in str(found)


def test_huge_totals_are_not_rearranged():
    with pytest.raises(ValueError, match="10,000,000 cannot be rearranged"):
        anomd.oneway([0, 1, 0, 1], list("aabb"), counts=[10**9] * 4, method="permutation")


@pytest.mark.parametrize("test", [anomd.oneway, anomd.kruskal, anomd.energy])
@pytest.mark.parametrize(
    "counts", [[9 * 10**6, 9, 90_000, 2], [9 * 10**7, 90, 90_000, 2], [10**12, 10**9, 30, 1]]
)
def test_rare_events_in_a_table_of_any_total_against_fisher(test, counts):
    # So few are expected that the other tail is empty.
    expected = stats.hypergeom.sf(counts[3] - 1, sum(counts), sum(counts[1::2]), sum(counts[2:]))
    found = test([0, 1, 0, 1], list("aabb"), counts=counts)
    assert (found.method, found.pvalue) == ("exact", approx(expected, rel=0.01))


@pytest.mark.parametrize("measure", ["gmd", "mad", "variance"])
@pytest.mark.parametrize("size", [10**8, 10**11, 10**13])
def test_tables_that_tie_with_the_observed_one_are_counted(measure, size):
    # So rare, each event falls in any of the three groups with equal chances.
    events = np.array([2, 5, 11])
    tables = np.array([(a, b, 18 - a - b) for a in range(19) for b in range(19 - a)])
    reach = (tables**2).sum(axis=1) >= (events**2).sum()
    expected = stats.multinomial.pmf(tables[reach], 18, [1 / 3] * 3).sum()
    counts = [*(size - events), *events]
    found = anomd.oneway([0, 0, 0, 1, 1, 1], list("abcabc"), counts=counts, measure=measure)
    assert found.pvalue == approx(expected, abs=3 * np.sqrt(expected / 9999))


@pytest.mark.parametrize("bad", [-1, 0.5, np.nan, np.inf])
def test_what_is_no_count_is_refused(bad):
    with pytest.raises(ValueError, match=r"position 2.*Survey weights are another thing"):
        anomd.oneway([1, 2, 3, 4], list("aabb"), counts=[1, 2, bad, 4])


def test_other_refusals():
    given = np.array([1.0, 2, 3, 4]), list("aabb")
    with pytest.raises(ValueError, match="at most 1,000,000,000,000,000"):
        anomd.oneway(*given, counts=[10**15, 1, 1, 1])
    with pytest.raises(ValueError, match="same length"):
        anomd.oneway(*given, counts=[1, 1, 1])
    with pytest.raises(ValueError, match="sparse"):
        anomd.oneway(sparse.csr_array(given[0][:, None]), given[1], counts=[1] * 4)
    with pytest.raises(ValueError, match="counts= cannot run on Dask"):
        anomd.oneway("y", "g", counts="n", data=dd.from_pandas(table()))


def test_a_row_that_counts_nothing_is_not_read():
    y, g = [1, 2, np.inf, np.nan, 3, 5], list("aaaabb")
    found = anomd.oneway(y, g, counts=[2, 1, 0, 0, 1, 2], nan_policy="raise")
    assert_same(found, anomd.oneway({"a": [1, 1, 2], "b": [3, 5, 5]}))


def test_a_cross_tabulation_is_noted():
    rows = repeated(TABLES["large"])
    assert codes_of(anomd.kruskal(pd.crosstab(rows.y, rows.g))).count(Code.COUNTS_AS_VALUES) == 1
    visits = anomd.datasets.service_quality()
    ratings = pd.DataFrame(visits).pivot(index="customer", columns="outlet", values="score") % 5
    assert Code.COUNTS_AS_VALUES not in codes_of(anomd.kruskal(ratings))


@pytest.mark.parametrize("name", ["groups", "effects"])
def test_figures(name):
    drawn = []
    for frame, counts in ((TABLES["large"], "n"), (repeated(TABLES["large"]), None)):
        canvas = getattr(anomd.plot, name)("y", "g", data=frame, counts=counts).figure.canvas
        canvas.draw()
        drawn.append(np.array(canvas.buffer_rgba()))
    assert (drawn[0] != drawn[1]).mean() < 1e-5


def test_the_command(tmp_path, capsys):
    TABLES["small"].to_csv(tmp_path / "t.csv", index=False)
    flags = [str(tmp_path / "t.csv"), "--value", "y", "--counts", "n"]
    assert main(["kruskal", *flags, "--group", "g", "--plot", str(tmp_path / "a.png")]) == 0
    rows = repeated(TABLES["small"]).dropna()
    expected = stats.kruskal(*(own.y for _, own in rows.groupby("g"))).statistic
    assert f"\n{expected:.4g} " in capsys.readouterr().out
    (tmp_path / "t.csv").write_text("y;g;n\n1;a;1.000\n2;a;3\n3;b;4\n4;b;5\n")
    assert main(["oneway", *flags, "--group", "g"]) == 2
    assert "plain digits" in capsys.readouterr().err


def test_the_shift_of_very_many_rows_that_each_count_once():
    x = np.random.default_rng(0).normal(size=100_010)
    groups = np.arange(len(x)) % 2
    counted = anomd.rank_sum(x, groups=groups, counts=np.ones(len(x), int))
    assert counted.estimate == anomd.rank_sum(x[::2], x[1::2]).estimate
