"""Whether a sample looks normal, or Laplace."""

import math

import numpy as np

from .._output.diagnosis import TESTS
from .._types import Array

#: Shapiro and Wilk's p-value is not known to hold beyond this many values.
MAX_TESTED = 5000


def laplace_statistics(samples: Array) -> Array:
    """Return Kolmogorov-Smirnov's D and Anderson-Darling's A² for each row, its law fitted."""
    x = np.sort(samples, axis=-1)
    n = x.shape[-1]
    x -= (x[..., [(n - 1) // 2]] + x[..., [n // 2]]) / 2
    x /= abs(x).mean(axis=-1, keepdims=True)
    # The nearer tail is taken in logs, so that an outlier does not give log(0).
    near = -abs(x) - math.log(2)
    far = np.log1p(-np.exp(near))
    log_cdf, log_sf = np.where(x < 0, near, far), np.where(x < 0, far, near)
    middles = (np.arange(n) + 0.5) / n
    distance = abs(np.exp(log_cdf) - middles).max(axis=-1) + 0.5 / n
    return np.array([distance, -n - 2 * ((log_cdf + log_sf[..., ::-1]) * middles).sum(axis=-1)])


class Fitter:
    """Tests samples, simulating the Laplace statistics once for each size."""

    def __init__(self, n_resamples: int, seed: int) -> None:
        self._draws = n_resamples
        self._seed = seed
        self._nulls: dict[int, Array] = {}

    def _null(self, n: int) -> Array:
        if n not in self._nulls:
            generator = np.random.default_rng([self._seed, n])
            step = 2**18 // n + 1
            shapes = [(min(step, self._draws - at), n) for at in range(0, self._draws, step)]
            self._nulls[n] = np.hstack(
                [laplace_statistics(generator.laplace(size=s)) for s in shapes]
            )
        return self._nulls[n]

    def test(self, sample: Array) -> Array:
        """Return the statistic and p-value of each of `TESTS`, or NaN if nothing varies."""
        from scipy.stats import shapiro

        if len(sample) > MAX_TESTED:  # Sorted first, so that the row order does not matter.
            picks = np.random.default_rng(self._seed).choice(len(sample), MAX_TESTED, replace=False)
            sample = np.sort(sample)[picks]
        if len(sample) < 3 or sample.min() == sample.max():
            return np.full((len(TESTS), 2), np.nan)
        sample = np.ldexp(sample, -math.frexp(abs(sample).max())[1])
        sample = (sample - sample.min()) / np.ptp(sample)
        observed = laplace_statistics(sample)
        hits = (self._null(len(sample)) >= observed[:, None] * (1 - 1e-12)).sum(axis=1)
        return np.vstack(
            [shapiro(sample), np.column_stack([observed, (hits + 1) / (self._draws + 1)])]
        )
