"""The analyses side by side, and the checks of their assumptions."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import anomd
import reference
from anomd import Code
from noted import codes_of, figures_of

DATA = anomd.datasets.productivity()
SAMPLES = [DATA["improvement"][DATA["level"] == level] for level in ("High", "Low", "Moderate")]


def test_compare():
    table = anomd.compare(SAMPLES, method="asymptotic")
    assert table.analyses == (
        *("ANOVA", "Welch", "ANOMD (mean)", "ANOMD (median)"),
        *("ANOMAD (mean)", "ANOMAD (median)", "Kruskal-Wallis"),
        *("Means", "Medians", "Relative effects", "Energy"),
    )
    classical = [
        stats.f_oneway(*SAMPLES),
        stats.f_oneway(*SAMPLES, equal_var=False),
        stats.kruskal(*SAMPLES),
    ]
    assert table.statistic[[0, 1, 6]] == approx([test.statistic for test in classical])
    assert table.pvalue[[0, 1, 6]] == approx([test.pvalue for test in classical])
    parts = [reference.oneway(SAMPLES, *analysis) for analysis in reference.ANALYSES[:4]]
    assert table.effect_size[2:6] == approx([float(between / total) for between, _, total in parts])
    assert table.pvalue[7:9] == approx([4.47213e-7, 0.000882], rel=1e-3)
    assert table.statistic[9] == approx(reference.relative_effects(SAMPLES)[2])
    assert table["ANOMD (mean)"].total.sum == approx(299)


def test_compare_in_blocks():
    data = anomd.datasets.service_quality()
    table = anomd.compare("score", "outlet", blocks="customer", data=data)
    assert "Welch" not in table.analyses
    assert table["ANOMAD (median)"].treatment.sum == approx(94)
    expected = stats.friedmanchisquare(*data["score"].reshape(12, 4).T)
    assert table["Friedman"].statistic == approx(expected.statistic)


def test_diagnose():
    found = anomd.diagnose(SAMPLES, n_resamples=4999)
    assert found.means == approx(np.mean(SAMPLES, axis=1))
    assert found.medians.tolist() == [80, 71, 72.5]
    assert found.gini_mean_differences == approx([4.72, 4.571, 5.29], abs=0.006)
    spreads = [abs(x - x.mean()).mean() for x in SAMPLES]
    assert (found.groups.spreads, found.spread_ratio) == (
        approx(spreads),
        approx(max(spreads) / min(spreads)),
    )
    expected = stats.levene(*SAMPLES, center="median")
    assert (found.brown_forsythe_statistic, found.brown_forsythe_pvalue) == approx(tuple(expected))
    assert found.shapiro_pvalue == approx([0.34, 0.563, 0.97], abs=0.005)  # the paper's Table 5
    for test in ("ks", "ad"):
        expected = stats.goodness_of_fit(
            stats.laplace, SAMPLES[1], statistic=test, n_mc_samples=1999, rng=0
        )
        assert getattr(found, f"laplace_{test}_statistic")[1] == approx(expected.statistic)
        assert getattr(found, f"laplace_{test}_pvalue")[1] == approx(expected.pvalue, abs=0.05)


@pytest.mark.parametrize(
    ("law", "scales", "advice"),
    [
        ("normal", 1, "nothing speaks against normality"),
        ("laplace", 1, "look Laplace"),
        ("lognormal", 1, "neither normal nor Laplace"),
        ("normal", [1, 3, 1], "equal_var=False"),
    ],
)
def test_advice(law, scales, advice):
    matrix = getattr(np.random.default_rng(1), law)(size=(300, 3)) * scales
    assert advice in anomd.diagnose(list(matrix.T)).advice


def test_diagnose_says_what_it_left_out():
    generator = np.random.default_rng(0)
    samples = [generator.normal(size=20_000), [5], [2, 2, 2], *generator.normal(size=(110, 4))]
    found = anomd.diagnose(samples, n_resamples=19)
    assert np.count_nonzero(~np.isnan(found.shapiro_pvalue)) == 100
    assert codes_of(found)[1:] == [Code.SHAPES_SAMPLED, Code.SHAPES_OF_LARGEST_GROUPS]
    assert [figures_of(found, code)["most"] for code in codes_of(found)[1:]] == [5000, 100]


def test_one_analysis_without_freedom_stops_no_other():
    table = anomd.compare(np.arange(21), np.arange(21) % 20, n_resamples=99)
    assert np.isnan(table["ANOMD (median)"].pvalue)
    assert table["ANOVA"].statistic == approx(stats.f_oneway([0, 20], *np.c_[1:20]).statistic)
