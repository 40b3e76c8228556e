"""The tests of `pairwise` that analyse each pair's own values, and the record of any test's pairs.

Throughout, `pairs` has two rows: the places of each pair's groups among those of the `Samples`.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._types import Array
from .outcome import Run
from .run import run
from .samples import Samples
from .settings import METHODS_USED, Settings, changed


@dataclass
class Tested:
    """The tests of some pairs. A field has an entry for each pair, or one value for them all."""

    estimate: Any
    statistic: Any
    pvalue: Any
    log_pvalue: Any
    low: Any = math.nan
    high: Any = math.nan
    method: Any = "asymptotic"
    at_floor: Any = False
    #: The adjusted p-values, if the test carries its own adjustment.
    adjusted: Array | None = None
    #: The run, if the test analyses each pair's own values.
    run: Run | None = None
    #: The columns that only some tests have.
    more: dict[str, Array] = field(default_factory=dict)
    #: If the estimates and their intervals were put off, a function that returns rows with them.
    shifts: Callable[[], Array] | None = None
    #: Whether adjusted means were compared by each row's or subject's own residuals.
    own_variances: bool = False
    #: Whether the interval is the test's own, and so many values tie that it is in doubt.
    coarse: Any = False


def family_of(pvalues: Array, settings: Settings) -> int:
    """Return how many intervals share the risk `alpha`: one, unless they are simultaneous."""
    if not settings.simultaneous:
        return 1
    return max(int(np.count_nonzero(~np.isnan(pvalues))), 1)


def by_anomd(read: Samples, pairs: Array, settings: Settings) -> Tested:
    done = _run_anomd(read, pairs, settings, goal="difference")
    with np.errstate(over="ignore"):
        estimate = done.rows["estimate"] if done.stratified else _difference_of_centres(done)
    tested = _tested(done, estimate)
    if not (done.stratified or read.in_blocks):
        tested.more |= {name: done.rows[name].copy() for name in ("centers_pvalue", "conflict")}
    if settings.interval == "test":
        rows = own_intervals(read, pairs, settings, family_of(tested.pvalue, settings))
        tested.low, tested.high, tested.coarse = rows["low"], rows["high"], rows["coarse"]
    return tested


def own_intervals(read: Samples, pairs: Array, settings: Settings, family: int = 1) -> Array:
    """Return the core's rows with the shifts that ANOMD does not reject at ``alpha / family``."""
    rows = _run_anomd(read, pairs, settings, goal="inversion", family=family).rows
    # The core does not know that the p-value of subjects may be held above that of their rows.
    holds_zero = rows["effect"]["test"]["pvalue"] * family > settings.alpha
    rows["low"][holds_zero] = np.minimum(rows["low"][holds_zero], 0)
    rows["high"][holds_zero] = np.maximum(rows["high"][holds_zero], 0)
    return rows


def _run_anomd(read: Samples, pairs: Array, settings: Settings, **asked: Any) -> Run:
    test = "blocked" if read.in_blocks else "oneway"
    return _run_pairs(test, read, pairs, settings, strict=False, test_blocks=False, **asked)


def by_energy(read: Samples, pairs: Array, settings: Settings) -> Tested:
    done = _run_pairs("energy", read, pairs, settings, strict=False)
    first, second = done.groups["size"].T
    energy_distance = done.rows["effect"]["sum"] / first * ((first + second - 1) / second)
    return _tested(done, energy_distance)


def by_ranks(test: str, read: Samples, pairs: Array, settings: Settings) -> Tested:
    settings = changed(settings, continuity=test == "rank_sum")
    done = _run_pairs(test, read, pairs, settings, strict=not read.batch.strata)
    tested = _tested(done, done.rows["estimate"])
    # The shifts cost ten times as much as the tests, so the result keeps a copy of the data, and
    # finds them if they are read.
    level = 1 - settings.alpha / family_of(tested.pvalue, settings)
    with_level = changed(settings, level=level)
    tested.shifts = functools.partial(shifts_between, test, read.copy(), pairs, with_level)
    tested.more["superiority"] = done.rows["superiority"].copy()
    return tested


def shifts_between(test: str, read: Samples, pairs: Array, settings: Settings) -> Array:
    """Return the core's rows with each pair's estimate, and its interval if there is a level."""
    asked = changed(settings, goal="shift", progress=False)
    return _run_pairs(test, read, pairs, asked, strict=True).rows


def contrast_of_shifts(read: Samples, coefficients: Array, settings: Settings) -> float:
    """Return a contrast of the groups' places, each the mean of its shifts from all the groups."""
    sizes = read.groups["size"]
    in_contrast = np.flatnonzero(coefficients)
    i = np.repeat(in_contrast, len(sizes))
    j = np.tile(np.arange(len(sizes)), len(in_contrast))
    weights = (coefficients[i] * sizes[j] - coefficients[j] * sizes[i]) / sizes.sum()
    # The shift of j from i is minus that of i from j, so each pair enters once, and not at all if
    # its two terms cancel.
    enters_here = (j < i) | (coefficients[j] == 0)
    kept = enters_here & (weights != 0)
    shifts = shifts_between("rank_sum", read, np.array([i, j])[:, kept], settings)["estimate"]
    with np.errstate(over="ignore", invalid="ignore"):
        return float(weights[kept] @ shifts)


def too_skewed(read: Samples, settings: Settings) -> Array:
    """Return whether the test of means is in doubt, for the smallest group against each other."""
    by_size = np.argsort(read.groups["size"], kind="stable")
    pairs = np.array(np.broadcast_arrays(by_size[0], by_size[1:]))
    means = changed(settings, measure="variance", method="asymptotic", progress=False)
    done = _run_pairs("oneway", read, pairs, means, strict=False)
    return np.asarray(done.rows["effect"]["test"]["doubtful"])


def _run_pairs(
    test: str, read: Samples, pairs: Array, settings: Settings, strict: bool, **changes: Any
) -> Run:
    """Run a test with each pair as one of its problems, and with any `changes` to the settings."""
    codes = read.codes[pairs.T]
    # Pairs show no critical value, and it is the whole data that say whether spreads differ.
    asked = changed(settings, critical_values=False, check_spreads=False, **changes)
    unlinked = _are_unlinked(read.batch, codes)
    if not unlinked.any():
        return run(test, _as_pairs(read.batch, codes), asked, strict=strict)

    done = run(test, _as_pairs(read.batch, codes), asked, strict=False)
    without_subjects = replace(read.batch, strata=None)
    between = run(test, _as_pairs(without_subjects, codes[unlinked]), asked, strict=False)
    if test == "oneway":
        between.rows["estimate"] = _difference_of_centres(between)
    done.rows[unlinked] = between.rows
    done.groups[unlinked] = between.groups
    return done


def _as_pairs(batch: Batch, codes: Array) -> Batch:
    batch = replace(batch, pairs=codes, columns=range(len(codes)), shape=(-1,))
    if len(batch.sources) > 1:  # A pair was rounded to float32 if either of its samples was.
        single = np.array([source.single for source in batch.sources], bool)
        batch.single = single[codes].any(axis=1).tobytes()
    return batch


def _are_unlinked(batch: Batch, codes: Array) -> Array:
    """Return which pairs no chain of subjects links, so that they are compared between subjects."""
    if batch.averaged is None or batch.averaged.sets is None or batch.averaged.nested:
        return np.zeros(len(codes), bool)
    set_of_first, set_of_second = batch.averaged.sets[0][codes.T]
    return np.asarray(set_of_first != set_of_second)


def _difference_of_centres(done: Run) -> Array:
    first, second = done.groups["center"].T
    return np.asarray(first - second)


def has_no_evidence(done: Run) -> Array:
    """Return which pairs are of equal values, or of one value each."""
    status = done.rows["status"]
    return np.asarray((status == Status.CONSTANT.value) | (status == Status.NO_FREEDOM.value))


def _tested(done: Run, estimate: Array) -> Tested:
    tests = done.rows["effect"]["test"]
    no_evidence = has_no_evidence(done)  # Such a pair must not stop the table.
    tested = Tested(
        estimate=estimate,
        statistic=tests["statistic"],
        pvalue=np.where(no_evidence, 1, tests["pvalue"]),
        log_pvalue=np.where(no_evidence, 0, tests["log_pvalue"]),
        low=done.rows["low"],
        high=done.rows["high"],
        method=np.array(METHODS_USED)[tests["method"]],
        at_floor=tests["at_floor"],
        run=done,
    )
    if tests["draws"].any() or tests["sampling_error"].any():
        tested.more["sampling_error"] = tests["sampling_error"].copy()
    return tested
