"""Whether a sample looks normal, or Laplace."""

import functools
import math

import numpy as np

from .. import _core
from .._engine.settings import Settings
from .._output.diagnosis import TESTS
from .._types import Array

#: Shapiro and Wilk's p-value is not known to hold beyond this many values.
MAX_TESTED = 5000
#: The Laplace statistics are simulated at each size up to the first of these. Beyond, their
#: distributions change so slowly that the next of these sizes, or the last, stands in.
_SIMULATED = (40, 64, 128, 256, 512)


def shape_tests(samples: list[Array], settings: Settings) -> list[Array]:
    """Return the statistic and p-value of each of `TESTS` for each sample, or NaN if nothing in it
    varies. The samples ascend, so that the order of the rows does not matter."""
    from scipy.stats import shapiro

    @functools.cache
    def simulated(size: int) -> Array:
        draw, draws = np.random.default_rng([settings.seed, size]).laplace, settings.draws
        shapes = ((min(draws - done, 1000), size) for done in range(0, draws, 1000))
        return np.vstack([_core.laplace_fits(np.sort(draw(size=shape))) for shape in shapes])

    def test(sample: Array) -> Array:
        if len(sample) > MAX_TESTED:
            generator = np.random.default_rng(settings.seed)
            sample = sample[np.sort(generator.choice(len(sample), MAX_TESTED, replace=False))]
        if (n := len(sample)) < 3 or sample[0] == sample[-1]:
            return np.full((len(TESTS), 2), np.nan)
        sample = np.ldexp(sample, -math.frexp(abs(sample).max())[1])
        sample = (sample - sample[0]) / np.ptp(sample)
        size = n if n <= _SIMULATED[0] else next((x for x in _SIMULATED if x >= n), _SIMULATED[-1])
        # Kolmogorov's distance shrinks with the root of the size, as Stephens (1970) corrects it.
        shrinkage = (math.sqrt(size) + 0.2) / (math.sqrt(n) + 0.2)
        observed, null = _core.laplace_fits(sample[None])[0], simulated(size) * [shrinkage, 1]
        hits = (null >= observed * (1 - 1e-12)).sum(axis=0)
        laplace = np.column_stack([observed, (hits + 1) / (len(null) + 1)])
        return np.vstack([shapiro(sample), laplace])

    return [test(sample) for sample in samples]
