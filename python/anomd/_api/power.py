"""How often each test would find a difference, on data like a pilot's."""

import itertools
import numbers
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from .._checks import choice, real, sequence, whole
from .._engine.layouts import read_batch
from .._engine.power import TESTS, Study, simulate
from .._engine.samples import samples_of
from .._engine.settings import checked_settings
from .._engine.simulation import MAX_DATA_SETS, MAX_SIMULATED
from .._input.data import Data
from .._input.entry import takes_data
from .._notes.labels import listing
from .._output.power import PowerResult, power_result_of
from .._types import Array, Seed

#: The most groups, and the most values in one data set.
_MAX_GROUPS = 1000
_MAX_VALUES = 10**8


@takes_data
def power(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    sizes: Any = (10, 20, 40, 80, 160),
    shift: Any = None,
    allocation: Any = None,
    tests: Any = None,
    alpha: float = 0.05,
    nan_policy: Literal["omit", "raise"] = "omit",
    n_resamples: int = 2000,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
) -> PowerResult:
    """Estimate each test's power, and its rate of false rejections, on data like a pilot's.

    Give one sample and a `shift` for each group, or else the pilot's groups, whose differences are
    taken as they are. Data sets of each size are drawn from the pilot, which is lightly smoothed,
    and each test gives the verdict of its own call. A sampled p-value stops drawing once it is five
    standard errors from `alpha`.

    The false rejections are counted on the same draws made null. One sample is left unshifted.
    Groups keep their spreads and shapes, and are moved to an equal mean; for ``"anomad"`` to an
    equal median, and for ``"kruskal"`` to an equal mean rank. They are pooled for ``"energy"``,
    and for every test if the pilot shows no difference in spread or shape, or if a fifth of its
    values are equal.

    Parameters
    ----------
    y, groups, data
        One sample, or groups in any form that `oneway` takes for one column in memory.
    sizes : int or sequence of int
        The sizes of a group to try, in increasing order.
    shift : sequence of float, optional
        For one sample, what is added to each group, as in ``[0, 0, 6]``; durations are in seconds.
        Values that come in steps move by whole steps at random, and by this much on average. If
        there are only two values, it is the change in their mean.
    allocation : sequence of float or dict, optional
        Each group's size as a multiple of `sizes`, rounded: ``[2, 1, 1]`` doubles the first. A dict
        names the groups by their labels.
    tests : str or sequence of str, optional
        By default all of these. ``"anomd"`` is `oneway`, and ``"anomad"`` is that with
        ``measure="mad", center="median"``. ``"anova"`` and ``"welch"`` are the classical F tests.
        ``"kruskal"`` and ``"energy"`` are those functions.
    n_resamples : int
        The number of data sets of each size.
    alpha, nan_policy, rng, workers, progress
        As in `oneway`.

    Returns
    -------
    PowerResult

    See Also
    --------
    plot.power : The curves.
    diagnose : The pilot's spreads and shapes.

    Examples
    --------
    >>> import anomd
    >>> pilot = anomd.datasets.productivity()["improvement"]
    >>> found = anomd.power(pilot, sizes=[10, 20, 40], shift=[0, 0, 4], tests=["anomd", "anova"])
    >>> found.power["anomd"].round(1)
    array([0.3, 0.6, 0.9])
    >>> found.size_for(0.8)
    {'anomd': 33, 'anova': 32}
    """
    choice("nan_policy", nan_policy, ("omit", "raise"))
    count = whole("n_resamples", n_resamples, 1, MAX_DATA_SETS)
    chosen = checked_settings(
        "power", alpha=alpha, nan_policy=nan_policy, rng=rng, workers=workers, progress=progress
    )
    named = _checked_tests(tests)
    tried = _checked_sizes(sizes)
    shifts = _checked_shifts(shift)

    batch = read_batch(Data(y, groups, data), chosen, ranks=False, alone=True)
    read = samples_of(batch, chosen, alone=shifts is not None or len(batch.labels) == 1)
    labels = _labels_of_groups(read.labels, shifts)
    group_sizes = _group_sizes(tried, _checked_allocation(allocation, labels))
    _check_work(group_sizes, count)
    study = Study(named, tried, group_sizes, shifts, count)
    return power_result_of(simulate(read, study, chosen), labels, chosen)


def _checked_tests(tests: Any) -> tuple[str, ...]:
    if tests is None:
        return tuple(TESTS)
    if not isinstance(tests, str | list | tuple | np.ndarray):
        raise TypeError(f"tests must be a name or a list of names, not {tests!r:.60}")
    given = [tests] if isinstance(tests, str) else list(tests)
    if not given:
        raise ValueError("tests must name at least one test")
    return tuple(dict.fromkeys(choice("each of tests", test, TESTS) for test in given))


def _listed(name: str, value: Any) -> list[Any]:
    """Return the entries of a sequence. A dict would give its keys, and a set has no order."""
    if isinstance(value, Mapping | set | frozenset):
        raise TypeError(f"{name} must be a sequence of numbers, not {value!r:.60}")
    return sequence(name, value)


def _checked_sizes(sizes: Any) -> Array:
    given = [sizes] if isinstance(sizes, numbers.Real) else _listed("sizes", sizes)
    tried = [whole("each of sizes", size, 2, _MAX_VALUES) for size in given]
    if not tried or any(later <= size for size, later in itertools.pairwise(tried)):
        raise ValueError(
            f"sizes must increase, since each is a size to try for every group: {tried!r:.60}. "
            "For groups of unequal sizes, give allocation"
        )
    return np.array(tried, np.int64)


def _checked_shifts(shift: Any) -> list[float] | None:
    if shift is None:
        return None
    given = [shift] if isinstance(shift, numbers.Real) else _listed("shift", shift)
    shifts = [real("each shift", own) for own in given]
    if len(shifts) < 2:
        example = f"shift=[0, {shifts[0] if shifts else 1:g}]"
        raise ValueError(f"shift needs an entry for each of two groups or more, as in {example}")
    return shifts


def _labels_of_groups(in_pilot: tuple[Any, ...], shifts: list[float] | None) -> tuple[Any, ...]:
    """Return the labels of the groups to draw. Those of a shifted sample are their numbers."""
    if not in_pilot:
        raise ValueError("the pilot is empty once its missing values are left out")
    if shifts is None and len(in_pilot) == 1:
        raise ValueError(
            "the pilot is a single sample: give each group's shift, as in shift=[0, 1], or the "
            "pilot's groups"
        )
    if shifts is not None and len(in_pilot) > 1:
        raise ValueError(
            f"shift is for a single sample, but the pilot has {len(in_pilot):,} groups: leave it "
            "out to take them as they are, or give one sample, such as each value less its group's "
            "mean"
        )
    labels = in_pilot if shifts is None else tuple(range(len(shifts)))
    if len(labels) > _MAX_GROUPS:
        raise ValueError(f"power takes up to {_MAX_GROUPS:,} groups, not {len(labels):,}")
    return labels


def _checked_allocation(allocation: Any, labels: tuple[Any, ...]) -> Array:
    if allocation is None:
        return np.ones(len(labels))
    if hasattr(allocation, "keys"):  # A pandas series has labels too.
        by_label = dict(allocation)
        is_complete = by_label.keys() == set(labels)
        given = [by_label[label] for label in labels] if is_complete else []
    else:
        given = _listed("allocation", allocation)
    if len(given) != len(labels):
        raise ValueError(f"allocation needs one entry for each group: {listing(list(labels), 20)}")
    return np.array([real("each of allocation", multiple) for multiple in given])


def _group_sizes(sizes: Array, allocation: Array) -> Array:
    """Return a row of the groups' sizes for each of the sizes to try."""
    with np.errstate(over="ignore"):
        group_sizes: Array = np.floor(np.outer(sizes, allocation) + 0.5)
        largest = group_sizes[-1].sum()
    if group_sizes.min() < 2:
        raise ValueError(f"at size {sizes[0]:,}, allocation leaves a group fewer than two values")
    if largest > _MAX_VALUES:
        raise ValueError(f"a data set may have up to {_MAX_VALUES:,} values, not {largest:,.0f}")
    return group_sizes.astype(np.int64)


def _check_work(group_sizes: Array, count: int) -> None:
    values = int(group_sizes.sum())
    if values * count > MAX_SIMULATED:
        raise ValueError(
            f"{count:,} simulations of {values:,} values exceed the limit of {MAX_SIMULATED:,} "
            "values: lower n_resamples, or try fewer or smaller sizes"
        )
