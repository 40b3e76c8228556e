"""The tests of whether a sample is normal, or Laplace."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import _core
from .._types import Array
from .samples import ascending
from .settings import Settings

#: Shapiro and Wilk's test; and Kolmogorov and Smirnov's and Anderson and Darling's, for Laplace.
SHAPE_TESTS = 3
#: Shapiro and Wilk's p-value is not known to hold beyond this many values.
MAX_TESTED = 5000
#: The Laplace statistics are simulated at each size up to this.
_SIMULATED_AT_OWN_SIZE = 40
#: Beyond, their distributions change so slowly that the next of these, or the last, stands in.
_SIMULATED_SIZES = (64, 128, 256, 512)
#: The most simulated samples that are held at once.
_AT_ONCE = 1000
#: A simulated statistic that is this close to the observed one ties with it.
_ROUNDING = 1e-12


def shape_tests(samples: Sequence[Array], settings: Settings) -> list[Array]:
    """Return, for each sample, a row with each test's statistic and p-value, or NaN if the sample
    is too small or constant. The samples ascend, so that the order of the rows does not matter."""
    simulated = functools.cache(functools.partial(_simulated_fits, settings))
    return [_tests_of(sample, settings.seed, simulated) for sample in samples]


def _tests_of(sample: Array, seed: int, simulated: Callable[[int], Array]) -> Array:
    from scipy.stats import shapiro  # SciPy is slow to import.

    if len(sample) > MAX_TESTED:
        places = np.random.default_rng(seed).choice(len(sample), MAX_TESTED, replace=False)
        sample = sample[np.sort(places)]
    n = len(sample)
    if n < 3 or sample[0] == sample[-1]:
        return np.full((SHAPE_TESTS, 2), np.nan)
    # Scaling by a power of two is exact, and keeps the range from overflowing.
    _, exponent = math.frexp(abs(sample).max())
    sample = np.ldexp(sample, -exponent)
    sample = (sample - sample[0]) / np.ptp(sample)

    observed = _core.laplace_fits(sample[None])[0]
    size = _simulated_size(n)
    # Kolmogorov's distance shrinks with the root of the size, as Stephens (1970) corrects it.
    shrinkage = (math.sqrt(size) + 0.2) / (math.sqrt(n) + 0.2)
    null = simulated(size) * [shrinkage, 1]
    as_large = (null >= observed * (1 - _ROUNDING)).sum(axis=0)
    pvalues = (as_large + 1) / (len(null) + 1)
    return np.vstack([shapiro(sample), np.column_stack([observed, pvalues])])


def _simulated_size(n: int) -> int:
    if n <= _SIMULATED_AT_OWN_SIZE:
        return n
    return next((size for size in _SIMULATED_SIZES if size >= n), _SIMULATED_SIZES[-1])


def _simulated_fits(settings: Settings, size: int) -> Array:
    """Return the two Laplace statistics of each simulated sample of some size."""
    generator = np.random.default_rng([settings.seed, size])
    fits = []
    for done in range(0, settings.draws, _AT_ONCE):
        samples = generator.laplace(size=(min(settings.draws - done, _AT_ONCE), size))
        fits.append(_core.laplace_fits(ascending(samples, settings.threads)))
    return np.vstack(fits)
