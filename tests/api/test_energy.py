"""The energy test, against sums over all pairs, every arrangement, and the kernel's eigenvalues."""

import functools
import itertools
import math
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, sparse, stats

import anomd
from anomd import Code
from anomd._cli import main


def by_pairs(y, g):
    """Rizzo and Székely's total and within sums, on the scale of n times Gini's mean difference."""
    distances, n = abs(y[:, None] - y), len(y)
    within = sum(distances[np.ix_(g == k, g == k)].sum() / (g == k).sum() for k in set(g))
    return (distances.sum() / n - within) * n / (n - 1), distances.sum() / (n - 1)


def by_functions(y, g):
    """Each group's size times the integral of its squared distance from the pooled function."""
    points = np.unique(y)
    below = [np.searchsorted(np.sort(x), points, "right") / len(x) for x in (y, *split(y, g))]
    sizes = np.unique(g, return_counts=True)[1]
    return sizes * (((np.array(below[1:]) - below[0]) ** 2)[:, :-1] @ np.diff(points))


def split(y, g):
    return [y[g == k] for k in np.unique(g)]


def data(n, groups=3, seed=0, digits=12):
    generator = np.random.default_rng(seed)
    g = generator.permutation(np.arange(n) % (groups + 1) % groups)
    return generator.lognormal(size=n).round(digits), g


def test_worked_values():
    small = anomd.energy([[1, 2, 9], [3, 4, 5, 20], [0, 7]])
    assert (small.between.sum, small.total.sum, small.pvalue) == approx((8.875, 58, 1128 / 1260))
    assert (small.between.divisor, small.within.divisor, small.method) == (2, 6, "exact")
    assert small.statistic == approx(8.875 / 2 / ((58 - 8.875) / 6))
    assert (small.measure, small.center, small.between.eta) == (None, None, approx(8.875 / 58))
    firms = anomd.datasets.productivity()
    found = anomd.energy("improvement", "level", data=firms, method="asymptotic")
    assert (found.between.sum, found.total.sum) == approx((90.090909, 299))
    assert found.pvalue == approx(1.57e-5, 0.05)


@pytest.mark.parametrize(("n", "groups"), [(7, 2), (60, 3), (900, 300), (2000, 5)])
@pytest.mark.parametrize("digits", [0, 12])
def test_the_parts_are_those_of_all_pairs(n, groups, digits):
    y, g = data(n, groups, digits=digits)
    found = anomd.energy(y, g, method="none")
    assert (found.between.sum, found.total.sum) == approx(by_pairs(y, g), 1e-10)
    assert found.groups.shares == approx(by_functions(y, g) / by_functions(y, g).sum())


@pytest.mark.parametrize("digits", [1, 12])
def test_long_columns_in_memory_and_on_dask(digits):
    y, g = data(700_000, digits=digits)
    y[::1000] = np.nan
    parts = by_functions(y[~np.isnan(y)], g[~np.isnan(y)])
    found = anomd.energy(y, g)
    assert found.between.sum == approx(2 * found.n / (found.n - 1) * parts.sum(), 1e-9)
    assert anomd.energy(y, g, workers=1).to_dict() == found.to_dict()
    far = anomd.energy(da.from_array(y, 200_000), da.from_array(g, 200_000))
    assert far.groups.shares == approx(parts / parts.sum(), 1e-9)
    assert (far.statistic, far.pvalue) == approx((found.statistic, found.pvalue), 1e-7)


def test_huge_counts_keep_their_digits():
    counts = [[10**14 + 2 * 10**7, 10**14, 2 * 10**14], [10**14, 10**14 - 10**7, 2 * 10**14 + 5]]
    sizes, running = [sum(x) for x in counts], [list(itertools.accumulate(x)) for x in counts]
    expected = sum(
        gap
        * size
        * (Fraction(own[i], size) - Fraction(sum(x[i] for x in running), sum(sizes))) ** 2
        for own, size in zip(running, sizes, strict=True)
        for i, gap in enumerate([1, 3])
    )
    found = anomd.energy([0, 1, 4] * 2, list("aaabbb"), counts=np.ravel(counts))
    assert found.between.sum == approx(2 * float(expected), 1e-7)


@functools.cache
def every_arrangement(digits):
    y, g = data(9, digits=digits, seed=3)
    orders = {tuple(x) for x in itertools.permutations(g.tolist())}
    return y, g, np.array([by_pairs(y, np.array(x))[0] for x in orders])


@pytest.mark.parametrize("digits", [0, 1, 12])
def test_exact_and_sampled(digits):
    y, g, null = every_arrangement(digits)
    expected = np.mean(null >= by_pairs(y, g)[0] - 1e-10)
    assert anomd.energy(y, g).pvalue == approx(expected)
    sampled = anomd.energy(y, g, method="permutation")
    assert sampled.pvalue == approx(expected, abs=4 * sampled.sampling_error)


@pytest.mark.parametrize("digits", [0, 12])
def test_the_curve_has_the_moments_of_every_arrangement(digits):
    """A beta distribution is recovered from its quantiles, which are the critical values."""
    y, g, null = every_arrangement(digits)
    levels, weights = np.polynomial.legendre.leggauss(300)
    ratios = [
        anomd.energy(y, g, method="moments", alpha=a).critical_value for a in (levels + 1) / 2
    ]
    points = by_pairs(y, g)[1] / (1 + 3 / np.array(ratios))
    moments = [weights / 2 @ (points - null.mean()) ** k for k in (1, 2, 3)]
    assert moments == approx([0, null.var(), stats.moment(null, 3)], rel=0.005, abs=1e-4)


@pytest.mark.parametrize(("groups", "shift"), [(2, 0), (2, 0.3), (5, 0), (5, 0.4), (40, 0.5)])
def test_the_limit_is_imhofs(groups, shift):
    y, g = data(1200, groups)
    y = np.log(y) + shift * (g == 1)
    f, gaps = np.arange(1, 1200) / 1200, np.sqrt(np.diff(np.sort(y)))
    kernel = np.minimum.outer(f, f) * (1 - np.maximum.outer(f, f)) * np.outer(gaps, gaps)
    roots, x = np.linalg.eigvalsh(kernel), by_functions(y, g).sum() * 1199 / 1200

    def integrand(u):
        angle = (groups - 1) * np.arctan(roots * u).sum() / 2 - x * u / 2
        return math.sin(angle) / u * math.exp((1 - groups) * np.log1p((roots * u) ** 2).sum() / 4)

    expected = (
        0.5 + integrate.quad(integrand, 0, 1000, limit=2000, points=[1, 10, 100])[0] / math.pi
    )
    found = anomd.energy(y, g, method="asymptotic")
    assert found.pvalue == approx(expected, 0.1)
    at_level = anomd.energy(y, g, method="asymptotic", alpha=found.pvalue)
    assert at_level.critical_value == approx(found.statistic, 1e-6)


@pytest.mark.parametrize("size", [30, 10**4, 10**13])
def test_two_values_give_pearsons_test_in_any_tail(size):
    table = np.array([[3, 2], [2, 3], [1, 4]]) * size
    found = anomd.energy([0, 1] * 3, list("aabbcc"), counts=table.ravel(), method="asymptotic")
    pearson = stats.chi2_contingency(table).statistic * (1 - 1 / table.sum())
    assert found.log_pvalue == approx(-pearson / 2, abs=0.1, rel=1e-9)


def test_it_sees_a_difference_in_spread():
    generator = np.random.default_rng(0)
    samples = [generator.normal(0, scale, 300) for scale in (1, 1, 2)]
    found = anomd.energy(samples)
    assert found.pvalue < 1e-6 < 0.01 < anomd.oneway(samples).pvalue
    assert found.groups.shares.argmax() == 2
    assert found.notes == ()


@pytest.mark.parametrize("outlier", [1e3, 1e6, 1e9, 1e150])
@pytest.mark.parametrize("sizes", [(20, 20, 20), (45, 1500)])
def test_one_outlier_is_no_discovery(sizes, outlier):
    y = np.random.default_rng(1).normal(size=(sum(sizes), 15))
    y[0] = outlier
    found = anomd.energy(y, np.arange(len(sizes)).repeat(sizes))
    share = sizes[0] / sum(sizes)  # It lands there with this chance, and then the rest decide.
    assert np.median(found.pvalue) > share / 4
    assert found.pvalue.min() > share / 1000


def test_every_form_gives_one_answer():
    y, g = data(300, digits=0)
    expected = anomd.energy(y, g).pvalue
    cells, counts = np.unique(np.c_[y, g], axis=0, return_counts=True)
    assert anomd.energy(*cells.T, counts=counts).pvalue == approx(expected)
    assert anomd.energy(sparse.csr_array(np.c_[y, y]), g).pvalue == approx([expected] * 2)
    assert anomd.energy(np.r_[y, y], np.r_[g, g], by=np.arange(600) // 300).pvalue[1] == expected
    assert anomd.energy(da.from_array(np.c_[y, y], (100, 1)), g).pvalue[1] == expected
    assert anomd.energy(y * 1e-200, 5 - g).pvalue == approx(expected)
    assert anomd.compare(y, g)["Energy"].pvalue == expected


def test_what_cannot_be_tested():
    assert anomd.energy([[1, 1], [1, 1]]).notes[0].code is Code.CONSTANT
    apart = anomd.energy([[1, 1, 1], [2, 2, 2]])
    assert (apart.statistic, apart.pvalue) == (math.inf, approx(0.1))
    assert anomd.energy([[1, 2] * 500] * 2, method="asymptotic").pvalue == 1
    with pytest.raises(ValueError, match="no degrees of freedom"):
        anomd.energy([1, 2, 3], list("abc"))
    with pytest.raises(ValueError, match="infinite"):
        anomd.energy([[1, 2], [3, np.inf]])
    with pytest.raises(ValueError, match="method must be"):
        anomd.energy([[1, 2], [3, 4]], method="splitting")


def test_pairs():
    y, g = data(200)
    found, samples = anomd.pairwise(y, g, test="energy"), split(y, g)
    for i, pair in enumerate(itertools.combinations(samples, 2)):
        assert found.estimate[i] == approx(stats.energy_distance(*pair) ** 2)
        assert found.pvalue[i] == approx(anomd.energy(list(pair)).pvalue)
    with pytest.raises(ValueError, match="no blocks, direction"):
        anomd.pairwise(y, g, test="energy", alternative="less")


def test_the_figure_shows_each_distribution_function():
    y, g = data(200)
    axes = anomd.plot.distributions(y, np.array(["$a", "b$", "_c"])[g], ax=None)
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert [label.split()[0] for label in labels] == ["$a", "_c", "b$", "where"]
    x, share = axes.lines[0].get_data()
    assert share == approx(stats.ecdf(y[g == 0]).cdf.evaluate(x))
    axes.figure.canvas.draw()


def test_the_command(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("y,g\n1,a\n2,a\n9,a\n3,b\n4,b\n5,b\n20,b\n0,c\n7,c\n")
    flags = ["--value", "y", "--group", "g", "--plot", str(tmp_path / "f.png")]
    assert main(["energy", str(tmp_path / "t.csv"), *flags]) == 0
    assert "0.895" in capsys.readouterr().out
    assert (tmp_path / "f.png").stat().st_size > 10_000
