"""What each group is drawn from in `power`: with the difference, and made null."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._input.batch import Batch
from .._types import Array
from .in_memory import analyse
from .pilot import Pilot
from .samples import ascending
from .settings import Settings
from .shifts import Shifts

#: What the groups have in common, once they are made null.
Null: TypeAlias = Literal["distribution", "mean", "median", "mean rank"]

#: Beyond this many of the populations' units, a shift would leave nothing of the values.
_GREATEST_SHIFT = 1e12
#: The level at which a pilot shows that its groups differ in spread or shape.
_ALPHA_OF_LIKENESS = 0.05
#: Mean ranks are made equal in so many rounds, against so many points of the pooled groups.
_ROUNDS = 3
_POOLED_POINTS = 2**14


class Source(NamedTuple):
    """A group is drawn from the `values` plus the `offset`. If `whole`, each draw is then rounded
    up or down at random, which keeps its mean."""

    values: Array
    offset: float
    whole: bool


def as_they_are(pilot: Pilot) -> list[Source]:
    return [Source(values, 0.0, pilot.in_steps) for values in pilot.populations]


def shifted(pilot: Pilot, shifts: Sequence[float]) -> list[Source]:
    """Return a group for each shift of the pilot's one sample."""
    (values,) = pilot.populations
    offsets = [shift / pilot.unit for shift in shifts]
    if max(map(abs, offsets)) > _GREATEST_SHIFT:
        raise ValueError("shift is so large that the pilot's values would be lost in rounding")
    if not pilot.two_valued:
        return [Source(values, offset, pilot.in_steps) for offset in offsets]

    # Two values stay two, and the shift changes how often the greater occurs.
    rate = float(values.mean())
    rates = np.round(rate + np.array(offsets), 12)
    if rates.min() < 0 or rates.max() > 1:
        raise ValueError(
            "the pilot has only two values, and its mean must stay between them: each shift must "
            f"be from {-rate * pilot.unit:.4g} to {(1 - rate) * pilot.unit:.4g}"
        )
    return [Source(np.zeros(1), own, whole=True) for own in rates.tolist()]


def look_alike(pilot: Pilot, workers: int | None) -> bool:
    """Whether chance could explain how the groups differ in spread and shape. If it could, keeping
    those differences in the null would blame the tests for the pilot's noise."""
    groups = pilot.groups

    def finds_difference(test: str, samples: list[Array], **keywords: Any) -> bool:
        settings = Settings(workers=workers, check_spreads=False, critical_values=False, **keywords)
        rows, _ = analyse(test, Batch(samples, range(len(samples))), settings)
        return bool(rows["effect"]["test"]["pvalue"][0] <= _ALPHA_OF_LIKENESS)

    # This is Brown and Forsythe's test of the spreads.
    medians = np.array([np.median(group) for group in groups])
    deviations = [np.abs(group - median) for group, median in zip(groups, medians, strict=True)]
    if finds_difference("oneway", deviations, measure="variance", method="asymptotic"):
        return False
    centres = _centres_by_rank(groups, medians, workers)
    aligned = [group - centre for group, centre in zip(groups, centres, strict=True)]
    return not finds_difference("energy", aligned)


def made_null(pilot: Pilot, null: Null, workers: int | None) -> list[Source]:
    """Return the pilot's groups, made equal in one respect. Unless that is their distribution, each
    is only moved, and keeps its spread and shape."""
    groups = pilot.populations
    if null == "distribution":
        if not pilot.piled:
            groups = [group - np.median(group) for group in groups]
        return [Source(np.concatenate(groups), 0.0, pilot.in_steps)] * len(groups)
    if null == "mean":
        centres = np.array([group.mean() for group in groups])
    else:
        untied = [_untied(group, workers) for group in groups] if pilot.in_steps else groups
        centres = np.array([np.median(group) for group in untied])
        if null == "mean rank":
            centres = _centres_by_rank(untied, centres, workers)
    offsets = (centres[0] - centres).tolist()
    return [Source(*moved, pilot.in_steps) for moved in zip(groups, offsets, strict=True)]


def _untied(group: Array, workers: int | None) -> Array:
    """Spread equal values evenly over their step, so that a centre can fall between two steps."""
    first = group.searchsorted(group, "left")
    count = group.searchsorted(group, "right") - first
    across = (np.arange(len(group)) - first + 0.5) / count - 0.5
    return ascending(group + across, workers or 0)


def _centres_by_rank(groups: list[Array], medians: Array, workers: int | None) -> Array:
    """Return what to subtract from each group, for it to be as often above the others as below."""
    centres = medians.copy()
    each = _POOLED_POINTS // len(groups)
    shares = (np.arange(each) + 0.5) / each
    quantiles = np.array([group[(shares * len(group)).astype(int)] for group in groups])
    for _ in range(_ROUNDS):
        pooled = (quantiles - centres[:, None]).ravel()
        centres = np.array([_shift_between(group, pooled, workers) for group in groups])
    return centres


def _shift_between(x: Array, y: Array, workers: int | None) -> float:
    """Return the median of x[i] - y[j]."""
    estimates, _, _ = Shifts("rank_sum", Batch([x, y], "xy"), np.ones(1, bool), workers)()
    return float(estimates[0])
