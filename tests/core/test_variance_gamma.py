"""The variance-gamma law, against mpmath, SciPy and closed forms."""

import _thread
import doctest
import pickle
import threading
import time
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from anomd import VarianceGamma, _variance_gamma

quick = settings(derandomize=True, deadline=None, max_examples=150)
INF, NAN = np.inf, np.nan
LONG = 1024  # from this many points on, tails are interpolated
AT_POINTS = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"]

# Written by make_distribution_references.py: sigma, theta, nu, x, upper, log tail, log density.
TABLE = np.loadtxt(Path(__file__).parents[1] / "data/variance_gamma.csv", delimiter=",", skiprows=1)


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def assert_logs_close(found, expected):
    """1e-11 of the value itself down to 1e-300, and the same share of its logarithm beyond."""
    assert_allclose(found, expected, rtol=0, atol=1e-11 * max(1, abs(expected) / 690))


shapes = decades(-4, 6) | st.integers(1, 130).map(lambda halves: halves / 2)
skews = st.just(0.0) | decades(-9, 9) | decades(-9, 9).map(lambda theta: -theta)
laws = st.builds(lambda theta, k: VarianceGamma(0, 1, theta, 1 / k), skews, shapes)


@pytest.mark.parametrize("length", [1, LONG])
@pytest.mark.parametrize("sign", [1, -1])
def test_tails_against_mpmath(length, sign):
    for sigma, theta, nu, x, upper, log_tail, _ in TABLE:
        law, points = VarianceGamma(0, sigma, sign * theta, nu), np.full(length, sign * x)
        small, large = (law.logsf, law.logcdf)[:: sign if upper else -sign]
        assert_logs_close(small(points)[0], log_tail)
        assert_allclose(large(points)[0], np.log1p(-np.exp(log_tail)), rtol=1e-11, atol=1e-310)


def test_density_against_mpmath():
    for sigma, theta, nu, x, *_, log_pdf in TABLE:
        assert_logs_close(VarianceGamma(0, sigma, theta, nu).logpdf(x), log_pdf)


def test_quantiles_against_mpmath():
    for sigma, theta, nu, x, upper, log_tail, log_pdf in TABLE[TABLE[:, 5] > -700]:
        law = VarianceGamma(0, sigma, theta, nu)
        found = (law.isf if upper else law.ppf)(np.exp(log_tail))
        # Beside the median, a rounding of the probability outweighs one of the point.
        assert_allclose(found, x, rtol=1e-12, atol=1e-13 * np.exp(log_tail - log_pdf))


@quick
@given(
    st.floats(0.1, 3),
    st.floats(-3, 3),
    st.just(2) | decades(-2, 2),
    decades(-12, 2) | decades(-300, 0),
)
def test_density_is_the_bessel_formula(sigma, theta, nu, x):
    found = VarianceGamma(0, sigma, theta, nu).logpdf(x)
    with mp.workdps(30):
        sigma, theta, k, x = mp.mpf(sigma), mp.mpf(theta), 1 / mp.mpf(nu), mp.mpf(x)
        q = mp.sqrt(2 * sigma**2 * k + theta**2)
        front = 2 * mp.exp(theta * x / sigma**2) * k**k / (sigma * mp.sqrt(2 * mp.pi) * mp.gamma(k))
        density = front * (x / q) ** (k - 0.5) * mp.besselk(k - 0.5, x * q / sigma**2)
        assert_logs_close(found, float(mp.log(density)))


@pytest.mark.parametrize("length", [41, 3 * LONG])
@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (VarianceGamma(2, 3), stats.laplace(2, 3 / np.sqrt(2))),
        (VarianceGamma(1, np.sqrt(2), -1.5), stats.laplace_asymmetric(2, 1)),
        (VarianceGamma(0, 0, 5, 0.4), stats.chi2(5)),
        (VarianceGamma(-1, 0, 2, 4), stats.gamma(0.25, -1, 8)),
    ],
)
def test_special_cases(law, peer, length):
    x, q = np.linspace(-20.1, 30, length), np.linspace(0, 1, length)
    for name in ["pdf", "cdf", "sf"]:
        assert_allclose(getattr(law, name)(x), getattr(peer, name)(x), rtol=1e-11)
    assert_allclose(law.ppf(q), peer.ppf(q), rtol=1e-11, atol=1e-13)
    assert_allclose(law.isf(q), peer.isf(q), rtol=1e-11, atol=1e-13)
    assert_allclose(law.stats("mvsk"), peer.stats("mvsk"), rtol=1e-13)


def test_inputs_that_trip_other_packages():
    assert_allclose(VarianceGamma(nu=0.002).pdf(0.1), 0.3972446057, rtol=2e-10)
    assert VarianceGamma().cdf(200) == 1
    assert_allclose(VarianceGamma().sf(200), 7.27680488e-124, rtol=1e-9)


def test_tiny_nu_is_normal():
    x = np.linspace(-3, 3, 13)
    assert_allclose(VarianceGamma(nu=1e-12).cdf(x), stats.norm.cdf(x), rtol=2e-11)
    assert_allclose(VarianceGamma(nu=1e-12).pdf(x), stats.norm.pdf(x), rtol=2e-11)


@pytest.mark.parametrize("nu", [0.01, 0.7, 1.9, 2, 5, 300])
@pytest.mark.parametrize("theta", [0, 0.4, -3])
def test_at_c(nu, theta):
    law, k, q = VarianceGamma(7, 1, theta, nu), 1 / nu, np.sqrt(2 / nu + theta**2)
    # A difference of gammas is positive when a beta variable passes its scales' ratio.
    assert_allclose(law.sf(7), stats.beta.cdf((q + theta) / (2 * q), k, k), rtol=1e-11)
    if nu >= 2:
        assert law.pdf(7) == INF
    else:
        limit = mp.gammaprod([k - 0.5], [k]) * (2 * k / q**2) ** k * q / mp.sqrt(4 * mp.pi)
        assert_allclose(law.pdf(7), float(limit), rtol=1e-11)


def test_gamma_law_at_its_end():
    assert_array_equal(VarianceGamma(0, 0, 2, [0.5, 1, 2]).pdf(0), [0, 0.5, INF])
    assert_array_equal(VarianceGamma(3, 0, -2).ppf([0, 1]), [-INF, 3])
    assert_array_equal(VarianceGamma(3, 0, -2).sf([3, 4]), 0)


@quick
@given(laws)
def test_long_vectors_agree_with_single_points(law):
    x = law.mean() + np.sqrt(law.var()) * np.sinh(np.linspace(-4, 4, LONG))
    for tail in (law.cdf, law.sf):
        assert_allclose(tail(x)[::16], tail(x[::16]), rtol=5e-12, atol=1e-300)


@quick
@given(laws, decades(-300, -0.31) | st.floats(0.001, 0.5))
def test_quantiles_bracket_their_target(law, q):
    for quantile, tail in [(law.ppf, law.cdf), (law.isf, law.sf)]:
        x = quantile(q)
        around = tail(x + np.array([-1, 1]) * (1e-13 * abs(x) + 1e-290))
        assert around.min() * (1 - 1e-11) <= q <= around.max() * (1 + 1e-11)


@pytest.mark.parametrize("scale", [1e-170, 1e170, 2.0**-1020, 2.0**1018])
@pytest.mark.parametrize("nu", [0.01, 0.7, 2, 5])
def test_scaling(scale, nu):
    x, q = np.array([-3, 0.25, 9]), [0.01, 0.9]
    unit, law = VarianceGamma(1, 2, 0.5, nu), VarianceGamma(scale, 2 * scale, scale / 2, nu)
    assert_allclose(law.sf(x * scale), unit.sf(x), rtol=1e-12)
    assert_allclose(law.logpdf(x * scale), unit.logpdf(x) - np.log(scale), rtol=1e-14)
    assert_allclose(law.ppf(q) / scale, unit.ppf(q), rtol=1e-12)
    assert_allclose(law.stats("sk"), unit.stats("sk"), rtol=1e-14)


@settings(quick, max_examples=500)
@given(st.floats(), st.floats(0) | decades(-90, 9), st.floats(), decades(-13, 13), st.floats())
def test_any_input_gives_a_probability_or_a_clear_error(c, sigma, theta, nu, x):
    try:
        law = VarianceGamma(c, sigma, theta, nu)
    except ValueError as error:
        if str(error).split()[0] in {"c", "sigma", "theta", "nu"}:
            return
        raise
    if not np.isnan(x):
        assert law.pdf(x) >= 0
        assert 0 <= law.sf(x) <= 1
        assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-15)
    assert np.all(np.diff(np.arctan(law.ppf([0, 1e-300, 0.3, 0.9, 1]))) >= 0)


@pytest.mark.parametrize("repeats", [1, LONG])
def test_points_that_are_not_finite(repeats):
    law, x = VarianceGamma(1, 2, 3, 0.7), [-INF, INF, NAN] * repeats
    ends = [(0, 0), (-INF, -INF), (0, 1), (-INF, 0), (1, 0), (0, -INF)]
    for name, expected in zip(AT_POINTS, ends, strict=True):
        assert_array_equal(getattr(law, name)(x), [*expected, NAN] * repeats)
    assert_array_equal(law.ppf([0, 1, -0.1, 2, NAN] * repeats)[:5], [-INF, INF, NAN, NAN, NAN])
    assert_array_equal(np.isnan(law.sf(np.ma.array([1, 2], mask=[0, 1]))), [False, True])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"c": INF}, ValueError, "c must"),
        ({"sigma": [1, -1]}, ValueError, "sigma must"),
        ({"sigma": 0}, ValueError, "sigma and theta"),
        ({"sigma": 1e-200, "theta": 1}, ValueError, "use sigma = 0"),
        ({"theta": NAN}, ValueError, "theta must"),
        ({"theta": 10**400}, ValueError, "theta is too large"),
        ({"nu": 0}, ValueError, "nu must"),
        ({"nu": [1, 2], "c": [1, 2, 3]}, ValueError, r"c \(3,\).*nu \(2,\)"),
        ({"nu": "1"}, TypeError, "nu must"),
        ({"c": None}, TypeError, "c must"),
        ({"theta": 1j}, TypeError, "theta must"),
    ],
)
def test_bad_parameters(arguments, error, message):
    with pytest.raises(error, match=message):
        VarianceGamma(**arguments)


def test_bad_arguments():
    law = VarianceGamma(nu=[1, 2])
    for call, error, message in [
        (lambda: law.sf("1"), TypeError, "x must"),
        (lambda: law.ppf([0.1, 0.2, 0.3]), ValueError, "q has shape"),
        (lambda: law.stats("x"), ValueError, "moments"),
        (lambda: law.rvs(3), ValueError, "size"),
        (lambda: law.rvs(2.5), TypeError, "size"),
        (lambda: law.rvs(rng="a"), TypeError, "rng"),
        (lambda: law.rvs(rng=1, random_state=1), TypeError, "only one"),
    ]:
        with pytest.raises(error, match=message):
            call()


def test_broadcasting():
    c, sigma, x = np.array([[[0]], [[1]]]), np.array([[1], [2], [3]]), np.arange(8)[::2]
    law, peer = VarianceGamma(c, sigma), stats.laplace(c, sigma / np.sqrt(2))
    assert_allclose(law.sf(x), peer.sf(x), rtol=1e-12)
    assert_allclose(law.stats(), peer.stats(), rtol=1e-14)
    assert law.rvs().shape == law.mean().shape == (2, 3, 1)
    assert law.pdf([]).shape == (2, 3, 0)
    assert isinstance(VarianceGamma().sf(1), float)
    assert isinstance(VarianceGamma().rvs(), float)


def test_draws_follow_the_law():
    law = VarianceGamma(1, 0.8, -0.5, 1.7)
    draws = law.rvs(50_000, rng=1)
    assert stats.kstest(draws, law.cdf).pvalue > 0.01
    assert_array_equal(draws, law.rvs(50_000, random_state=np.random.default_rng(1)))
    assert law.rvs(3, random_state=np.random.RandomState(0)).shape == (3,)


def test_immutable_and_picklable():
    nu = np.array([1.0, 2.0])
    original = VarianceGamma(nu=nu)
    law = pickle.loads(pickle.dumps(original))
    nu[0] = 9
    assert repr(law) == repr(original)
    assert_array_equal(law.nu, [1, 2])
    with pytest.raises(AttributeError):
        law.c = 1
    with pytest.raises(ValueError, match="read-only"):
        law.nu[0] = 3


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_long_vector():
    # Alternating parameters leave nothing to share: left alone, this would take over a minute.
    law, q = VarianceGamma(nu=[0.6, 0.7]), np.full((3_000_000, 2), 1e-3)
    start = time.monotonic()
    timer = threading.Timer(0.05, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start(), law.ppf(q), timer.join()
    assert time.monotonic() - start < 20


def test_docstring_examples():
    assert doctest.testmod(_variance_gamma).failed == 0
