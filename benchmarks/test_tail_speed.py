"""The variance-gamma law against one Bessel function a point, which any density has to pay."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import integrate, special

from anomd import VarianceGamma

PEER = "scipy.special.kve"
SIGMA, THETA, NU = 0.8, 0.4, 0.6


def bessel(x, sigma, theta, nu):
    """The call that the density at `x` would make."""
    order, argument = 1 / nu - 0.5, np.abs(x) * np.sqrt(2 * sigma**2 / nu + theta**2) / sigma**2
    return lambda: special.kve(order, argument)


def assert_tails(tails, *arguments):
    """Check a few upper tails against the law's definition as a mixture of normals."""

    def mixture(t, x, sigma, theta, nu):
        log_weight = (np.log(t / nu) - t) / nu - special.gammaln(1 / nu)
        return np.exp(log_weight) / t * special.ndtr((theta * t - x) / (sigma * np.sqrt(t)))

    for tail, *row in np.column_stack(np.broadcast_arrays(tails, *arguments))[:5]:
        assert_allclose(tail, integrate.quad(mixture, 0, np.inf, tuple(row))[0], rtol=1e-6)


def test_sf_of_a_long_vector(race):
    law = VarianceGamma(0, SIGMA, THETA, NU)
    x = law.rvs(100_000, rng=0)
    peer = bessel(x, SIGMA, THETA, NU)
    ours, _ = race("sf, long vector", lambda: law.sf(x), peer, peer=PEER, at_most=3)
    assert_tails(ours, x, SIGMA, THETA, NU)


def test_sf_with_fresh_parameters(race):
    parameters = np.random.default_rng(0).uniform([0.3, -1, 0.1], [2, 1, 3], (20_000, 3)).T
    x = VarianceGamma(0, *parameters).rvs(rng=1)
    ours, _ = race(
        "sf, fresh parameters",
        lambda: VarianceGamma(0, *parameters).sf(x),
        bessel(x, *parameters),
        peer=PEER,
        at_most=25,
    )
    assert_tails(ours, x, *parameters)


def test_ppf_of_a_long_vector(race):
    law = VarianceGamma(0, SIGMA, THETA, NU)
    q = np.random.default_rng(0).random(100_000)
    peer = bessel(law.ppf(q), SIGMA, THETA, NU)
    ours, _ = race("ppf, long vector", lambda: law.ppf(q), peer, peer=PEER, at_most=10)
    assert_tails(1 - q, ours, SIGMA, THETA, NU)
