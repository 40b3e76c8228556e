"""From a pilot's groups to the populations that `power` draws from.

A small pilot is lumpy, and tests of ranks and medians find a shift of lumps far too easily. So its
values are smoothed. Values that come in steps stay in steps, and a pile of equal values stays one.
The populations are in a unit of their own, since no test depends on the unit.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._types import Array
from .samples import ascending

#: A smoothed group has about this many points, and all the groups together at most the second.
_POINTS = 2**15
_POINTS_IN_ALL = 2**22
#: A group so large that each value would get fewer points than this is smooth enough as it is.
_LEAST_POINTS_A_VALUE = 4
#: A pile is a value that has this share of the pilot's rows, and at least this many.
_SHARE_IN_PILE = 0.2
_LEAST_IN_PILE = 5
#: A pile stands alone if it has over this many times the rows of the steps beside it.
_PILE_OVER_NEIGHBOURS = 3
#: The step may be the smallest gap between values, or that cut into up to this many parts.
_MOST_STEPS_IN_GAP = 5
#: Each gap must be within this of a whole number of steps, which allows for single precision.
_STEP_TOLERANCE = 0.005
#: Over more steps than this, rounding to them makes no difference.
_MOST_STEPS = 1e9
#: Values whose gap is below this share of their size differ only by rounding.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Pilot:
    """What is known of the populations behind a pilot."""

    #: The pilot's own groups, in ascending order and in the populations' unit.
    groups: list[Array]
    #: For each group, equally likely values in ascending order.
    populations: list[Array]
    #: The populations' unit, in the pilot's own.
    unit: float
    #: Whether the values come in steps. The unit is then one step, and the least value is zero.
    in_steps: bool
    #: Whether there are just two values, which are then zero and one.
    two_valued: bool
    #: Whether so many values are equal that a group's centre cannot move apart from its shape.
    piled: bool
    #: If a pile stands alone, as the zeros of revenue do, its share of the rows.
    lone_pile: float | None


def pilot_of(groups: list[Array], workers: int) -> Pilot:
    """The `groups` must be finite and ascending, and not all one value."""
    largest = max(max(abs(group[0]), abs(group[-1])) for group in groups)
    # A power of two changes no digit, and keeps the squares from overflowing.
    unit = math.ldexp(1, math.frexp(largest)[1] - 1)
    groups = [group / unit for group in groups]
    distinct, counts = _counted(ascending(np.concatenate(groups), workers))

    has_ties = counts.max() > 1
    steps = _steps_to(distinct) if has_ties else None
    if steps is not None:
        groups = [steps[distinct.searchsorted(group)] for group in groups]
        unit *= float((distinct[-1] - distinct[0]) / steps[-1])
    two_valued = steps is not None and steps[-1] == 1
    has_pile = counts.max() >= max(_SHARE_IN_PILE * counts.sum(), _LEAST_IN_PILE)
    piled = two_valued or has_pile
    populations = groups
    if not piled:
        points = min(_POINTS, _POINTS_IN_ALL // len(groups))
        populations = [_smoothed(group, points, steps is not None, workers) for group in groups]
    return Pilot(
        groups=groups,
        populations=populations,
        unit=unit,
        in_steps=steps is not None,
        two_valued=bool(two_valued),
        piled=bool(piled),
        lone_pile=_lone_pile(counts, steps) if has_pile and not two_valued else None,
    )


def _counted(in_order: Array) -> tuple[Array, Array]:
    """Return the distinct values, and how often each occurs."""
    starts = np.flatnonzero(np.concatenate([[True], in_order[1:] != in_order[:-1]]))
    return in_order[starts], np.diff(starts, append=len(in_order))


def _steps_to(distinct: Array) -> Array | None:
    """Return each value's number of steps above the least, if they all lie on one even scale."""
    gaps = np.diff(distinct)
    real_gaps = gaps[gaps > _ROUNDING * np.abs(distinct[1:])]
    if not len(real_gaps) or real_gaps.min() * _MOST_STEPS < gaps.sum():
        return None
    for parts in range(1, _MOST_STEPS_IN_GAP + 1):
        steps = gaps / real_gaps.min() * parts
        if np.abs(steps - steps.round()).max() < _STEP_TOLERANCE:
            return np.concatenate([[0], steps.round().cumsum()])
    return None


def _lone_pile(counts: Array, steps: Array | None) -> float | None:
    top = counts.argmax()
    beside = 0 if steps is None else counts[np.abs(steps - steps[top]) == 1].sum()
    stands_alone = counts[top] > _PILE_OVER_NEIGHBOURS * beside
    return float(counts[top] / counts.sum()) if stands_alone else None


def _smoothed(group: Array, points: int, in_steps: bool, workers: int) -> Array:
    """Spread each value evenly to either side, and keep the group's sample variance.

    The reach is the shortest range that spans n^0.8 / 2 gaps. It follows the densest part of the
    data, so outliers and skew do not widen it. benchmarks/power.py has its study.
    """
    points_a_value = points // len(group)
    spanned = max(round(len(group) ** 0.8 / 2), 1)
    reach = (group[spanned:] - group[:-spanned]).min()
    if in_steps:  # The draws are rounded at random, which spreads them by a step.
        reach -= 1
    if reach <= 0 or points_a_value < _LEAST_POINTS_A_VALUE:
        return group
    across = (2 * np.arange(points_a_value) + 1) / points_a_value - 1
    # Scaling about the mean would let one outlier move all the other values.
    median = np.median(group)
    spread_out = np.add.outer(group - median, reach * across).ravel()
    return ascending(median + spread_out * (group.std(ddof=1) / spread_out.std()), workers)
