"""Running `pairwise`: settling its design and its test, and choosing the pairs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._input.labels import plain_labels
from .._types import Array
from .classical_pairs import by_dunn, by_means
from .combinations import INCOMPLETE, Call, check, resolved_test
from .control import control_index
from .execution import is_aspherical
from .layouts import design_of
from .outcome import Run
from .pairs import Tested, by_anomd, by_energy, by_ranks
from .run import run
from .samples import Reads, Samples, samples_of
from .settings import Settings
from .shifts import SHIFT_TESTS
from .unequal_rows import with_unequal_rows

MAX_PAIRS = 500_000
#: These tests read ordered levels by their order.
RANK_TESTS = (*SHIFT_TESTS, "dunn")

_TESTS: dict[str, Callable[[Samples, Array, Settings], Tested]] = {
    "anomd": by_anomd,
    "energy": by_energy,
    "dunn": by_dunn,
    **{test: partial(by_ranks, test) for test in SHIFT_TESTS},
    **{test: partial(by_means, test) for test in ("t", "tukey", "games_howell", "dunnett")},
}


class Compared(NamedTuple):
    """The comparisons of one column's groups, before any adjustment."""

    read: Samples
    #: The test that was run, which may not be the one that was named; see `resolved_test`.
    test: str
    tested: Tested
    #: Two rows, with the places of each pair's groups among those that were `read`.
    pairs: Array
    has_control: bool
    settings: Settings


def compare_groups(batch: Batch, test: str, control: Any, settings: Settings) -> Compared:
    """Compare the groups of a batch that has no keys."""
    call = settings.call._replace(test=test, covariates=bool(batch.covariates))
    if batch.strata and batch.strata.subjects and not batch.covariates:
        batch, settings = _within_subjects(batch, test, settings)
    # Subjects that could not be made blocks have only the tests of incomplete ones.
    are_still_subjects = batch.strata is not None and batch.strata.subjects
    call = call._replace(design=INCOMPLETE if are_still_subjects else design_of(batch))
    test = resolved_test(call)
    check(call, test=test)

    if test == "games_howell":
        settings = replace(settings, equal_var=False)
    elif test in ("signed_rank", "sign_test"):  # Paired differences have no spreads to pool.
        settings = replace(settings, equal_var=True)
    read = samples_of(batch, settings, _summary_for(test, batch))
    return compare_samples(read, test, control, settings)


def compare_samples(read: Samples, test: str, control: Any, settings: Settings) -> Compared:
    """Apply a test that is known to suit the design."""
    pairs = _pairs(read.labels, control)
    if read.propagates:
        tested = Tested(math.nan, math.nan, math.nan, math.nan, method="none")
    else:
        tested = _TESTS[test](read, pairs, settings)
    return Compared(read, test, tested, pairs, control is not None, settings)


def compare_at_each_key(
    batch: Batch, test: str, control: Any, settings: Settings
) -> tuple[list[Compared | None], Run]:
    """Return each key's comparisons, or None where it has too few values; and a run that describes
    the groups of all the keys."""
    assert batch.by is not None
    check(Call("pairwise", align=settings.align, by=True, design=design_of(batch)))
    untested = replace(
        settings, tested=False, progress=False, center="mean", equal_var=True, method="auto"
    )
    whole = run("kruskal" if test in RANK_TESTS else "describe", batch, untested)
    usable = _usable_keys(whole, control)

    each: list[Compared | None] = []
    for key, rows, is_usable in zip(batch.by.keys, batch.each_key(), usable, strict=True):
        try:
            each.append(compare_groups(rows, test, control, settings) if is_usable else None)
        except ValueError as error:
            raise ValueError(f"for the key {key!r}, {error}") from None
    return each, whole


def _usable_keys(whole: Run, control: Any) -> Array:
    """Return which keys have groups to compare. Raise if none has, or if the pairs are too many."""
    sizes = whole.groups["size"]
    groups = np.count_nonzero(sizes, axis=1)
    has_freedom = whole.rows["n"] > groups
    usable: Array = (groups > 1) & has_freedom & (whole.rows["status"] != Status.INFINITE)
    if control is not None:
        usable &= sizes[:, control_index(plain_labels(whole.labels), control)] > 0
    if not usable.any():
        raise ValueError("no key of by has two groups with enough values to compare")
    total = int(_number_of_pairs(groups[usable], control).sum())
    if total > MAX_PAIRS:
        raise ValueError(
            f"the groups of {usable.sum():,} keys make {total:,} pairs, over the limit of "
            f"{MAX_PAIRS:,}: compare fewer groups or keys, or each group with a control"
        )
    return usable


def _within_subjects(batch: Batch, test: str, settings: Settings) -> tuple[Batch, Settings]:
    """Take complete subjects as blocks, unless the default must test their means instead."""
    if test not in ("anomd", "rank_sum", "tukey") or settings.align:
        return batch.as_blocks(), settings
    ranks = test == "rank_sum"
    if test != "tukey" and with_unequal_rows(batch, settings, ranks).any():
        return batch, settings
    # A pair's signed ranks are its own, whatever the spreads of the others.
    by_default = settings.method == "auto" and settings.center == "mean" and settings.equal_var
    if by_default and not ranks and is_aspherical(batch, settings, ranks=False)[0]:
        return batch, replace(settings, means_only=True)
    return batch.as_blocks(), settings


def _summary_for(test: str, batch: Batch) -> Reads:
    """Return what a test must know about the groups as a whole."""
    if batch.covariates or (batch.strata and test == "tukey"):
        return "effects"
    if test in RANK_TESTS:
        return "ranks"
    if batch.strata or test in ("tukey", "dunnett"):
        return "dispersion"
    return "describe"


def _number_of_pairs(groups: Any, control: Any) -> Any:
    return groups * (groups - 1) // 2 if control is None else groups - 1


def _pairs(labels: tuple[Any, ...], control: Any) -> Array:
    groups = len(labels)
    total = _number_of_pairs(groups, control)
    if total > MAX_PAIRS:
        raise ValueError(
            f"{groups:,} groups make {total:,} pairs, over the limit of {MAX_PAIRS:,}: "
            "compare fewer groups, or each with a control"
        )
    if control is None:
        return np.array(np.triu_indices(groups, 1))
    index = control_index(labels, control)
    return np.array([np.delete(np.arange(groups), index), np.full(groups - 1, index)])
