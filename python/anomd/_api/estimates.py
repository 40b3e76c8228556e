"""Hodges-Lehmann estimates."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import real, sequence
from .._engine.layouts import read_batch
from .._engine.pairs import contrast_of_shifts
from .._engine.samples import samples_of
from .._engine.settings import checked_settings
from .._engine.shifts import Shifts
from .._input.arguments import look_up
from .._input.batch import Batch
from .._input.data import Data
from .._input.entry import takes_data
from .._input.values import as_sample, one_scale
from .._types import NanPolicy

#: Coefficients sum to zero if their sum is below this share of the largest.
_ROUNDING = 1e-9


@takes_data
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
        The samples. Durations give seconds. Ordered levels count from 1, unless they are
        ascending numbers or durations, which keep their values.
    data, nan_policy, workers
        As in `oneway`.

    See Also
    --------
    rank_sum, signed_rank : The same estimates, with their intervals and tests.

    References
    ----------
    Hodges and Lehmann (1963), for the estimate.

    Examples
    --------
    >>> import anomd
    >>> anomd.hodges_lehmann([0, 2, 10]), anomd.hodges_lehmann([1, 2, 9], [0, 7])
    (3.5, 1.5)
    """
    chosen = checked_settings("hodges_lehmann", nan_policy=nan_policy, workers=workers)
    first, second = look_up(data, 2, x=x, y=y)
    arguments = [first] if y is None else [first, second]
    given = [as_sample(value, name, ranks=True) for value, name in arguments]
    one_scale(given)
    samples = [sample.present(nan_policy, ranks=True) for sample in given]
    if any(sample is None for sample in samples):  # A missing value propagates.
        return math.nan
    test = "signed_rank" if y is None else "rank_sum"
    shifts = Shifts(test, Batch(samples, "xy"), usable=np.ones(1, bool), workers=chosen.workers)
    estimates, _, _ = shifts()
    return float(estimates[0])


@takes_data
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

    It is not a contrast of means. Pairwise shifts ``Z[i, j]`` need not add up across groups, so
    group i is placed at ``m[i] = sum(n[j] * Z[i, j]) / n``. The result is ``coefficients @ m``.

    Parameters
    ----------
    y, groups, data, nan_policy, workers
        As in `oneway`.
    coefficients : dict or sequence
        They must sum to zero. A dict maps labels to them, with zero for a label left out. A
        sequence follows the groups in the order of ``oneway(y, groups).groups.labels``.

    See Also
    --------
    pairwise : The shift between each pair, with its interval.

    References
    ----------
    Hodges and Lehmann (1963), for the estimate.

    Examples
    --------
    >>> import anomd
    >>> samples = {"a": [1, 2, 9], "b": [3, 4, 5, 20], "c": [0, 7]}
    >>> round(18 * anomd.contrast(samples, coefficients={"a": 1, "b": -1}), 9)
    -43.0
    """
    chosen = checked_settings("contrast", nan_policy=nan_policy, workers=workers)
    if coefficients is None:
        raise TypeError("contrast needs coefficients: one for each group, summing to zero")
    read = samples_of(read_batch(Data(y, groups, data), chosen, ranks=True), chosen, "ranks")
    for_each_group = np.array(_checked_coefficients(coefficients, read.labels))
    if read.propagates:
        return math.nan
    return contrast_of_shifts(read, for_each_group, chosen)


def _checked_coefficients(given: Any, labels: tuple[Any, ...]) -> list[float]:
    """Return a coefficient for each of the `labels`."""
    if isinstance(given, Mapping) or hasattr(given, "keys"):
        by_label = dict(given)
        known = set(labels)
        unknown = [label for label in by_label if label not in known]
        if unknown:
            raise ValueError(
                f"coefficients names {unknown[0]!r}, but the groups are {labels!r:.200}"
            )
        given = [by_label.get(label, 0) for label in labels]
    given = sequence("coefficients", given)
    if len(given) != len(labels):
        raise ValueError(
            f"there are {len(given)} coefficients for the {len(labels)} groups {labels!r:.200}"
        )
    coefficients = [real("each of the coefficients", number) for number in given]
    total = sum(coefficients)
    if abs(total) > _ROUNDING * max(map(abs, coefficients)):
        raise ValueError(f"coefficients must sum to zero, but these sum to {total:g}")
    return coefficients
