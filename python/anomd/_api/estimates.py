"""Hodges-Lehmann estimates."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import real, sequence
from .._engine.pairs import shifts_between
from .._engine.samples import read_batch, samples_of
from .._engine.settings import settings_in
from .._engine.shifts import Shifts
from .._input.arguments import look_up
from .._input.batch import Batch
from .._input.entry import takes_data
from .._input.values import as_sample, one_scale
from .._types import NanPolicy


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
    chosen = settings_in(locals())
    given = [as_sample(*x, True) for x in look_up(data, 2, x=x, y=y)[: 1 if y is None else 2]]
    one_scale(given)
    samples = [x for sample in given if (x := sample.present(nan_policy, True)) is not None]
    if len(samples) < len(given):
        return math.nan
    test = "signed_rank" if y is None else "rank_sum"
    return float(Shifts(test, Batch(samples, "xy"), np.ones(1, bool), chosen.workers)()[0][0])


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
    chosen = settings_in(locals())
    if coefficients is None:
        raise TypeError("contrast needs coefficients: one for each group, summing to zero")
    read = samples_of(read_batch(locals(), chosen, ranks=True), chosen, "ranks")
    factors = np.array(_coefficients(coefficients, read.labels))
    if read.propagates:
        return math.nan
    # Z[j, i] is -Z[i, j], so each pair enters once, and not at all if its two terms cancel.
    sizes, used = read.groups["size"], np.flatnonzero(factors)
    i, j = np.repeat(used, len(sizes)), np.tile(np.arange(len(sizes)), len(used))
    weights = (factors[i] * sizes[j] - factors[j] * sizes[i]) / sizes.sum()
    kept = (weights != 0) & ((j < i) | (factors[j] == 0))
    shifts = shifts_between("rank_sum", read, np.array([i, j])[:, kept], chosen)["estimate"]
    with np.errstate(over="ignore", invalid="ignore"):
        return float(weights[kept] @ shifts)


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
