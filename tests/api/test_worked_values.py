"""The papers' examples. The figures were recomputed with NumPy and SciPy; see docs/method.md."""

import numpy as np
import pytest
from pytest import approx

import anomd
from anomd import Code
from anomd.datasets import productivity, service_quality


def firms(**keywords):
    return anomd.oneway("improvement", "level", data=productivity(), **keywords)


def sums(result):
    terms = ("between",) if hasattr(result, "between") else ("block", "treatment")
    return [getattr(result, name).sum for name in (*terms, "within", "total")]


@pytest.mark.parametrize(("center", "between", "hits"), [("mean", 62, 90), ("median", 42, 114)])
def test_nine_values(center, between, hits):
    result = anomd.oneway([[10, 15, 35], [3, 8, 13], [2, 4, 6]], center=center)
    assert sums(result) == approx([between, 95 - between, 95])
    assert (result.method, result.pvalue) == ("exact", approx(hits / 1680))


@pytest.mark.parametrize(
    ("center", "parts", "ratio", "eta", "omega", "divisors", "point"),
    [
        ("mean", [155.975758, 143.024242], 23.45, 0.522, 0.494, [2, 43], 3.009),
        ("median", [150.613636, 148.386364], 18.84, 0.504, 0.472, [2.3, 42.7], 3.000),
    ],
)
def test_productivity(center, parts, ratio, eta, omega, divisors, point):
    result = firms(center=center, method="published")
    assert sums(result) == approx([*parts, 299], abs=5e-7)
    assert result.statistic == approx(ratio, abs=5e-3)
    assert [result.between.divisor, result.within.divisor] == approx(divisors)
    found = [result.between.eta, result.between.omega, result.critical_value]
    assert found == approx([eta, omega, point], abs=5e-4)
    assert result.notes[0].code is Code.PUBLISHED_FIT


def test_productivity_asymptotic():
    assert firms(method="asymptotic").pvalue == approx(2.164227e-7, rel=5e-7)


def test_productivity_anova():
    result = firms(measure="variance")
    assert result.statistic == approx(21.400554, abs=5e-7)
    # η² and ω² from F. The paper prints 0.505 and 0.475, having cut 0.4755 short.
    eta, omega = 42.801108 / (42.801108 + 42), 40.801108 / (40.801108 + 45)
    assert [result.between.eta, result.between.omega] == approx([eta, omega], abs=1e-7)


def test_productivity_mean_difference():
    data = productivity()
    low = data["improvement"][data["level"] == "Low"]
    assert anomd.gini_mean_difference(low) == approx(4.571, abs=5e-4)


def test_twelve_values_in_blocks():
    matrix = np.transpose([[8, 11, 18, 3], [20, 1, 4, 5], [2, 9, 2, 7]])
    assert sums(anomd.blocked(matrix, measure="mad")) == approx([9, 10, 38, 57])


@pytest.mark.parametrize(
    ("center", "copied", "expected", "points"),
    [
        ("mean", False, [44.916667, 81.75, 174.75, 301.416667], [2.081, 3.135]),
        ("median", False, [50, 94, 155, 299], [1.926, 2.760]),
        ("mean", True, [86.958333, 77.291667, 134.708333, 298.958333], [2.081, 3.135]),
        ("median", True, [94, 96, 107, 297], [1.926, 2.760]),
    ],
)
def test_service_quality(center, copied, expected, points):
    data = service_quality()
    if copied:
        data["score"][data["outlet"] == "O4"] = data["score"][data["outlet"] == "O1"]
    result = anomd.blocked(
        "score", "outlet", "customer", data=data, measure="mad", center=center, method="published"
    )
    assert sums(result) == approx(expected, abs=5e-7)
    assert [result.block.critical_value, result.critical_value] == approx(points, abs=5e-4)
    divisors = [result.block.divisor, result.treatment.divisor, result.within.divisor]
    assert divisors == approx([11 + 1 / 4, 3 + 1 / 12, 33 + 16 / 48])


def test_negative_within_part():
    result = anomd.oneway([[13, 8, 13], [4, 6, 4]], center="median")
    assert sums(result)[:2] == approx([32.4, -2.8])
    assert result.statistic == np.inf
    assert result.notes[0].code is Code.WITHIN_NOT_POSITIVE


def test_contrasts():
    samples = [[1, 2, 9], [3, 4, 5, 20], [0, 7]]
    assert anomd.contrast(samples, coefficients=[1, -1, 0]) == approx(-43 / 18)
    assert anomd.contrast(samples, coefficients={0: 1, 2: -1}) == approx(23 / 18)
