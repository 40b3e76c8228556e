"""Log tails of the classical laws, against mpmath, SciPy and closed forms."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from anomd import _core

quick = settings(derandomize=True, deadline=None, max_examples=200)
EPS = np.finfo(float).eps
INF, NAN = np.inf, np.nan


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def table(name):
    """Columns written by make_distribution_references.py, with the tail turned into log sf."""
    path = Path(__file__).parents[1] / "data" / f"{name}.csv"
    *arguments, upper, log_tail = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
    return *arguments, np.where(upper, log_tail, np.log1p(-np.exp(log_tail)))


def beta_table():
    side, a, b, log_sf = table("beta")
    return np.where(side > 0, side, 1 + side), np.where(side > 0, 1 - side, -side), a, b, log_sf


@pytest.mark.parametrize("z", [-37, -8, -1, 0, 0.3, 5, 29.9, 30.1, 34.4, 35, 40, 1e3, 2e5, 1e9])
def test_normal(z):
    with mp.workdps(40):
        expected = float(mp.log(mp.ncdf(-z)) if z > 0 else mp.log1p(-mp.ncdf(z)))
    assert_allclose(_core.normal_log_sf(z), expected, rtol=3e-13)
    assert_allclose(_core.normal_log_isf(expected), z, rtol=1e-14, atol=1e-16)


def test_chi2_against_mpmath():
    x, df, log_sf = table("chi2")
    assert_allclose(_core.chi2_log_sf(x, df), log_sf, rtol=1e-12, atol=1e-310)
    known = log_sf < -1e-300
    assert_allclose(_core.chi2_log_isf(log_sf, df)[known], x[known], rtol=1e-12)


def test_beta_against_mpmath():
    x, rest, a, b, log_sf = beta_table()
    # One rounding of x moves a tail 30 deviations out by 30 sqrt(shape) roundings.
    tolerance = 1e-12 + 60 * EPS * np.sqrt(np.minimum(a, b))
    error = np.abs(_core.beta_log_sf(x, rest, a, b) - log_sf)
    assert np.all(error <= tolerance * np.abs(log_sf) + 1e-310)
    known = log_sf < -1e-300
    found = _core.beta_log_isf(log_sf[known], a[known], b[known])
    assert_allclose(found, (x[known], rest[known]), rtol=1e-12)


@quick
@given(st.floats(1, 200), st.floats(1, 200), st.floats(1e-9, 1 - 1e-9))
def test_ordinary_arguments_agree_with_scipy(m, n, p):
    x = stats.chi2.isf(p, m)
    assert_allclose(_core.chi2_log_isf(np.log(p), m), x, rtol=1e-11)
    assert_allclose(_core.chi2_log_sf(x, m), np.log(p), rtol=1e-11)
    found = np.exp(_core.beta_log_sf(p, 1 - p, m / 2, n / 2))
    assert_allclose(found, stats.beta.sf(p, m / 2, n / 2), rtol=1e-11, atol=1e-250)


@quick
@given(decades(-300, 10), decades(-0.3, 10))
def test_closed_forms(depth, b):
    assert_allclose(_core.chi2_log_isf(-depth, 2), 2 * depth, rtol=1e-12)
    expected = -np.expm1(-depth / b), np.exp(-depth / b)  # Beta(1, b) has sf = rest**b
    assert_allclose(_core.beta_log_isf(-depth, 1, b), expected, rtol=1e-12, atol=1e-307)


@quick
@given(decades(-300, 10) | decades(-3, 3), decades(-0.3, 10), decades(-0.3, 10))
def test_quantiles_bracket_their_target(depth, a, b):
    nudge = np.array([1 - 1e-11, 1 + 1e-11])
    x = _core.chi2_log_isf(-depth, 2 * a)
    before, after = _core.chi2_log_sf(x * nudge, 2 * a)
    assert x < 1e-300 or before >= -depth >= after
    x, rest = _core.beta_log_isf(-depth, a, b)
    if min(x, rest) > 0:
        odds = x / rest * nudge
        before, after = _core.beta_log_sf(odds / (1 + odds), 1 / (1 + odds), a, b)
        assert before >= -depth >= after
    elif x == 0:
        assert _core.beta_log_sf(1e-307, 1, a, b) < -depth
    else:
        assert _core.beta_log_sf(1, 1e-307, a, b) > -depth


def test_edges():
    assert_array_equal(_core.normal_log_sf([-INF, INF, 1e200, NAN]), [0, -INF, -INF, NAN])
    assert_array_equal(_core.normal_log_isf([0, -INF, 1, NAN]), [-INF, INF, NAN, NAN])
    assert_array_equal(_core.chi2_log_sf([-1, 0, INF, NAN], 3), [0, 0, -INF, NAN])
    assert_array_equal(_core.chi2_log_isf([0, -INF, 1, NAN], 3), [0, INF, NAN, NAN])
    assert_array_equal(_core.chi2_log_sf(1, [0, -1, INF, NAN]), NAN)
    found = _core.beta_log_sf([-1, 0, 1, 2, NAN], [2, 1, 0, -1, NAN], 2, 3)
    assert_array_equal(found, [0, 0, -INF, -INF, NAN])
    assert_array_equal(_core.beta_log_isf([0, -INF, NAN], 2, 3), [[0, 1, NAN], [1, 0, NAN]])


def test_arguments_broadcast():
    x, df = np.array([[1.0], [7.0]]), np.array([1, 4, 9])
    assert_allclose(_core.chi2_log_sf(x, df), stats.chi2.logsf(x, df), rtol=1e-12)
    assert isinstance(_core.chi2_log_sf(1, 2), float)
    assert _core.chi2_log_sf([], 2).shape == (0,)
