"""Notes on the data: how they were read, what was left out, and why they may allow no test."""

from typing import Any

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._input.labels import plain_labels
from ..._input.scales import SECONDS, Scale
from ..._notes import Code, Note
from ..._types import Array
from .found import Found, everywhere, if_single, when
from .losses import about_uneven_loss
from .rounding import about_rounding

#: The note for each status that leaves data untested, though they are not constant.
UNTESTED = {
    Status.MISSING: Code.MISSING_VALUE,
    Status.INFINITE: Code.INFINITE_VALUE,
    Status.TOO_FEW_GROUPS: Code.TOO_FEW_GROUPS,
    Status.NO_FREEDOM: Code.NO_DEGREES_OF_FREEDOM,
    Status.ALIASED: Code.ALIASED,
    Status.UNCONNECTED: Code.NO_SHARED_STRATUM,
    Status.NO_VARIANCE: Code.NO_VARIANCE,
}
#: The runs that fit a model, and the analysis in whose terms their notes speak.
_MODELS = {"effects": "effects", "relative_effects": "effects", "factorial": "factorial"}
#: These tests print nothing in the units of the values.
_BY_ORDER = ("kruskal", "friedman", "relative_effects")


def about_data(run: Run, between_sets: bool = False) -> Found:
    """Yield all the notes on the data themselves. With `between_sets`, the analysis also compares
    groups that no subjects link."""
    if run.stratified and run.test not in _MODELS:
        yield from _about_single_group_strata(run)
        if not (between_sets and _strata_are_subjects(run)):
            yield from _about_disconnected_groups(run)
    yield from _about_untested(run)
    yield from about_reading(run)
    yield from _about_left_out(run)
    is_one_grouping = run.blocks is None and run.test not in ("rank_sum", "factorial")
    if is_one_grouping and run.columns is None:
        yield from _about_single_values(run)


def about_pilot(run: Run) -> Found:
    """Yield the notes on data that are not to be tested, and so may be a single sample."""
    yield from about_reading(run)
    yield from _about_left_out(run)


def about_reading(run: Run) -> Found:
    """Yield the notes on how the arguments were understood."""
    for note in run.notes:
        yield note, everywhere(run)
    averaged = run.averaged
    if averaged is not None and averaged.lacking:
        count, total = int(averaged.lacking), int(averaged.subjects)
        yield Note(Code.INCOMPLETE_SUBJECTS, count=count, total=total), everywhere(run)
    if averaged is not None and averaged.keys_between:
        yield Note(Code.KEYS_BETWEEN_SUBJECTS, count=int(averaged.keys_between)), everywhere(run)
    for scale in dict.fromkeys(run.scales):
        yield from _about_scale(run, scale)
    yield from about_rounding(run)


def about_unequal_rows(run: Run, by_means: Array, shifts: bool = False) -> Found:
    """Yield the notes on subjects' averages of unequal numbers of rows.

    The analyses that test `by_means` allow for those, and need a note only if they also estimate
    `shifts`.
    """
    if run.averaged is None:
        return
    unequal = run.averaged.unequal_rows.ravel() & (run.rows["status"] == Status.OK)
    yield from when(unequal & ~by_means, Code.UNEQUAL_ROWS)
    if shifts:
        yield from when(unequal & by_means, Code.UNEQUAL_ROWS_IN_SHIFT)


def _about_untested(run: Run) -> Found:
    status = run.rows["status"]
    if not status.any():  # Every status is OK, as is usual.
        return
    yield from when(status == Status.CONSTANT, Code.CONSTANT, what=_what_is_constant(run))
    for untested, code in UNTESTED.items():
        yield from when(status == untested, code, analysis=_MODELS.get(run.test))


def _what_is_constant(run: Run) -> str:
    if run.stratified:
        return "strata"
    if run.test in ("signed_rank", "sign_test"):
        return "differences"
    if run.test == "friedman" or run.settings.align:
        return "blocks"
    return "values"


def _about_scale(run: Run, scale: Scale) -> Found:
    if scale == SECONDS:
        note = Note(Code.DURATIONS)
    elif scale.in_steps:
        if run.test in _BY_ORDER:
            return
        note = Note(Code.LEVELS_AS_STEPS)
    elif scale.levels:
        note = Note(Code.LEVELS_AS_NUMBERS, levels=tuple(scale.levels))
    else:
        return
    yield note, np.resize([own == scale for own in run.scales], len(run.rows))


def _labels_at(run: Run, groups: Array) -> tuple[Any, ...]:
    return plain_labels([run.labels[group] for group in groups.tolist()])


def _about_left_out(run: Run) -> Found:
    """Yield the notes on what was left out, beyond the count of rows that every table has."""
    rows = run.rows
    dropped = rows["dropped"] > 0
    if run.averaged is not None:
        yield from when(dropped, Code.DROPPED_BEFORE_AVERAGING)
    elif run.blocks is not None:
        lost = run.blocks - rows["n"].astype(int) // len(run.labels)
        count = if_single(run, lost)
        yield from when((lost > 0) & dropped, Code.DROPPED_BLOCKS, count=count, total=run.blocks)
    else:
        yield from _about_empty_groups(run)
        yield from about_uneven_loss(run)


def _about_empty_groups(run: Run) -> Found:
    empty = run.groups["size"] == 0
    if not empty.any():
        return
    if run.given is not None:  # A key of `by` need not have every group.
        empty &= run.given.sizes(len(empty)) > 0
    where = empty.any(axis=1) & np.isin(run.rows["status"], (Status.OK, Status.CONSTANT))
    keyed = run.keyed is not None and run.given is None
    if keyed:  # On Dask a key's own groups are not known, so this is said only after a loss.
        where &= run.rows["dropped"] > 0
    labels = None
    if run.columns is None and where.any():
        every = plain_labels(run.labels)
        labels = tuple(every[group] for group in np.flatnonzero(empty[0]))
    yield from when(where, Code.EMPTY_GROUPS, labels=labels, keyed=keyed)


def _strata_are_subjects(run: Run) -> bool:
    """Whether the strata are the subjects alone, not cut further by strata of the caller's."""
    return run.averaged is not None and bool(run.averaged.within) and not run.averaged.nested


def _about_single_group_strata(run: Run) -> Found:
    rows = run.rows
    yield from when(
        (rows["status"] == Status.OK) & (rows["lone_strata"] > 0),
        Code.SINGLE_GROUP_STRATA,
        count=if_single(run, rows["lone_strata"]),
        total=if_single(run, rows["strata"]),
        subjects=run.averaged is not None,
    )


def _about_disconnected_groups(run: Run) -> Found:
    filled, components = run.groups["size"] > 0, run.groups["component"]
    last = components.max(axis=1, where=filled, initial=0)
    first = components.min(axis=1, where=filled, initial=len(run.labels))
    apart = (run.rows["status"] == Status.OK) & (last > first)
    sets = None
    if run.columns is None and apart.any():
        members: dict[int, list[Any]] = {}
        for group in np.flatnonzero(filled[0]).tolist():
            label = plain_labels(run.labels[group : group + 1])
            members.setdefault(components[0, group], []).extend(label)
        sets = list(members.values())
    needs_variation = run.test != "oneway"
    yield from when(apart, Code.DISCONNECTED_GROUPS, sets=sets, needs_variation=needs_variation)


def _about_single_values(run: Run) -> Found:
    """A group of one is often a mistyped label, and many of them a column passed by mistake."""
    sizes = run.groups["size"][0]
    single = np.flatnonzero(sizes == 1)
    if len(single) > len(sizes) / 2:
        yield (
            Note(Code.MEASUREMENTS_AS_LABELS, count=len(single), total=len(sizes)),
            everywhere(run),
        )
    elif len(single):
        yield Note(Code.SINGLE_VALUE_GROUPS, labels=_labels_at(run, single)), everywhere(run)
