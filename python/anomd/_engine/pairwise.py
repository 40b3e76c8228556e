"""Running `pairwise`: settling its design and its test, and choosing the pairs."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._input.batch import Batch
from .._types import Array
from .classical_pairs import by_dunn, by_means
from .combinations import INCOMPLETE, check, resolved_test
from .control import control_index
from .execution import is_aspherical
from .layouts import design_of
from .pairs import Tested, by_anomd, by_energy, by_ranks
from .samples import Reads, Samples, samples_of
from .settings import Settings, changed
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
    """Compare the groups of a batch that has one column, and no keys."""
    call = settings.call._replace(test=test, covariates=bool(batch.covariates))
    if batch.strata and batch.strata.subjects and not batch.covariates:
        batch, settings = _within_subjects(batch, test, settings)
    # Subjects that could not be made blocks have only the tests of incomplete ones.
    are_still_subjects = batch.strata is not None and batch.strata.subjects
    call = call._replace(design=INCOMPLETE if are_still_subjects else design_of(batch))
    test = resolved_test(call)
    check(call, test=test)

    if test == "games_howell":
        settings = changed(settings, equal_var=False)
    elif test in ("signed_rank", "sign_test"):  # Paired differences have no spreads to pool.
        settings = changed(settings, equal_var=True)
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
        return batch, changed(settings, means_only=True)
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


def number_of_pairs(groups: Any, control: Any) -> Any:
    return groups * (groups - 1) // 2 if control is None else groups - 1


def _pairs(labels: tuple[Any, ...], control: Any) -> Array:
    groups = len(labels)
    total = number_of_pairs(groups, control)
    if total > MAX_PAIRS:
        raise ValueError(
            f"{groups:,} groups make {total:,} pairs, over the limit of {MAX_PAIRS:,}: "
            "compare fewer groups, or each with a control"
        )
    if control is None:
        places = np.arange(groups)
        return np.array(np.nonzero(places[:, None] < places))
    index = control_index(labels, control)
    return np.array([[*range(index), *range(index + 1, groups)], [index] * (groups - 1)], np.intp)
