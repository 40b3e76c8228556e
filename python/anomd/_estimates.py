"""Hodges-Lehmann estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._input.arguments import look_up
from ._input.values import as_sample, one_scale
from ._output.rank_results import SHIFTS
from ._samples import read_samples
from ._settings import real, sequence, settings

if TYPE_CHECKING:
    from ._types import NanPolicy


def hodges_lehmann(
    x: Any,
    y: Any = None,
    *,
    data: Any = None,
    nan_policy: NanPolicy = "omit",
    workers: int | None = None,
) -> float:
    """Estimate the centre of one sample, or the shift between two independent ones.

    It is the median of ``(x[i] + x[j]) / 2`` for ``i <= j``, or of ``x[i] - y[j]``, found in
    O(n log n) time and O(n) memory.

    Parameters
    ----------
    x, y : array_like or name
        The samples. Durations give seconds, and ordered levels count from 1.
    data, nan_policy, workers
        As in `oneway`.

    Examples
    --------
    >>> import anomd
    >>> anomd.hodges_lehmann([0, 2, 10]), anomd.hodges_lehmann([1, 2, 9], [0, 7])
    (3.5, 1.5)
    """
    chosen = settings(nan_policy=nan_policy, workers=workers)
    given = [as_sample(*x, True) for x in look_up(data, 2, x=x, y=y)[: 1 if y is None else 2]]
    one_scale(given)
    samples = [sample.present(nan_policy, ranks=True) for sample in given]
    if samples[0] is None or samples[-1] is None:
        return math.nan
    kind = SHIFTS["signed_rank" if y is None else "rank_sum"]
    return _core.shift_estimate(kind, samples[0], samples[-1], chosen.threads)


def contrast(
    y: Any,
    groups: Any = None,
    coefficients: Any = None,
    *,
    data: Any = None,
    nan_policy: NanPolicy = "omit",
    workers: int | None = None,
) -> float:
    """Estimate a contrast among the groups from their Hodges-Lehmann shifts.

    Pairwise shifts ``Z[i, j]`` need not add up across groups, so each group is placed at
    ``m[i] = sum(n[j] * Z[i, j]) / n``, and the estimate is ``sum(coefficients * m)``.

    Parameters
    ----------
    y, groups, data, nan_policy, workers
        As in `oneway`.
    coefficients : dict or sequence
        They must sum to zero. A dict maps labels to them, with zero for a label left out. A
        sequence follows the groups in the order of ``oneway(y, groups).groups.labels``.

    Examples
    --------
    >>> import anomd
    >>> samples = {"a": [1, 2, 9], "b": [3, 4, 5, 20], "c": [0, 7]}
    >>> round(18 * anomd.contrast(samples, coefficients={"a": 1, "b": -1}), 9)
    -43.0
    """
    chosen = settings(nan_policy=nan_policy, workers=workers)
    if coefficients is None:
        raise TypeError("contrast needs coefficients: one for each group, summing to zero")
    read = read_samples(y, groups, None, data, chosen, by_rank=True)
    factors = _coefficients(coefficients, read.labels)
    if read.propagates:
        return math.nan
    samples, sizes = read.samples, np.array([len(sample) for sample in read.samples])
    # Z[j, i] is -Z[i, j], so each pair enters once, and not at all if its two terms cancel.
    total = 0.0
    for i, first in enumerate(samples):
        for j, second in enumerate(samples[:i]):
            if weight := (factors[i] * sizes[j] - factors[j] * sizes[i]) / sizes.sum():
                shift = _core.shift_estimate(SHIFTS["rank_sum"], first, second, chosen.threads)
                total += float(weight) * shift
    return total


def _coefficients(given: Any, labels: tuple[Any, ...]) -> list[float]:
    if isinstance(given, Mapping) or hasattr(given, "keys"):
        given = dict(given)
        for label in given.keys() - set(labels):
            raise ValueError(f"coefficients names {label!r}, but the groups are {labels!r:.200}")
        given = [given.get(label, 0) for label in labels]
    given = sequence("coefficients", given)
    if len(given) != len(labels):
        raise ValueError(
            f"there are {len(given)} coefficients for the {len(labels)} groups {labels!r:.200}"
        )
    factors = [real("each of the coefficients", factor) for factor in given]
    if abs(sum(factors)) > 1e-9 * max(map(abs, factors)):
        raise ValueError(f"coefficients must sum to zero, but these sum to {sum(factors):g}")
    return factors
