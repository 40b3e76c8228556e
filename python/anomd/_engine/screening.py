"""Running a screen."""

import functools
from typing import NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Batch, Scattered
from .._types import Array, Progress
from .execution import Run, as_run, is_aspherical
from .run import refuse_values, shown
from .settings import Settings
from .unequal_rows import for_means, for_rows, is_near_a_decision, with_unequal_rows

SCREEN_TESTS = ("rank_sum", "anomd", "welch")
#: The fields of a comparison, in the core's order; see cpp/src/analyses/screen.hpp.
NUMBERS = (
    *("statistic", "pvalue", "log_pvalue", "auc", "mean", "mean_other", "nonzero"),
    *("nonzero_other", "sampling_error"),
)
FLAGS = ("status", "method", "saddlepoint", "at_floor", "doubtful", "conflict")
#: The most groups × columns: a result holds about 80 bytes for each.
MAX_COMPARISONS = 200_000_000
_ROW = np.dtype([("n", np.int64), ("dropped", np.int64), ("status", np.uint8), ("by_means", bool)])


class Planes(NamedTuple):
    """An array of columns × groups for each field, and each column's n and rows dropped."""

    numbers: Array
    flags: Array
    counts: Array
    #: For each column, whether its subjects were tested by their means.
    by_means: Array


def _in_memory(
    test: str, control: int | None, settings: Settings, batch: Batch, progress: Progress = None
) -> Planes:
    shape = len(batch.columns or [None]), len(batch.labels) - (control is not None)
    planes = Planes(
        np.zeros((len(NUMBERS), *shape)),
        np.zeros((len(FLAGS), *shape), np.uint8),
        np.zeros((shape[0], 2), np.int64),
        np.zeros(shape[0], bool),
    )
    kind = SCREEN_TESTS.index(test)
    outputs = planes.numbers, planes.flags, planes.counts
    _core.run_screen(batch, kind, control, settings.request, settings.threads, progress, *outputs)
    return planes


def _take_tests(planes: Planes, other: Planes, where: Array) -> None:
    """Take another screen's p-values, and how they were found, `where` it has any."""
    where = where & (other.flags[FLAGS.index("status")] == _core.Status.OK)
    for name in ("pvalue", "log_pvalue", "sampling_error"):
        np.copyto(
            planes.numbers[NUMBERS.index(name)], other.numbers[NUMBERS.index(name)], where=where
        )
    for name in ("method", "saddlepoint", "at_floor", "doubtful", "conflict"):
        np.copyto(planes.flags[FLAGS.index(name)], other.flags[FLAGS.index(name)], where=where)


def _of_one_key(
    test: str, control: int | None, settings: Settings, batch: Batch, progress: Progress = None
) -> Planes:
    """Where subjects' averages cannot be exchanged, the p-values are those of their means."""
    planes = _in_memory(test, control, settings, batch, progress)
    if batch.averaged is None or settings.method != "auto":
        return planes
    ranks = test == "rank_sum"
    tested = planes.flags[FLAGS.index("status")] == _core.Status.OK
    unequal_rows = with_unequal_rows(batch, settings, ranks)[:, None] & tested
    by_means = unequal_rows
    if batch.strata and batch.strata.subjects:
        by_means = by_means | (is_aspherical(batch, settings, ranks)[:, None] & tested)
    planes.by_means[:] = by_means.any(axis=1)
    if by_means.any() and test != "welch":
        scores, asked = for_means(batch, settings, ranks)
        _take_tests(planes, _in_memory("anomd", control, asked, scores), by_means)
    pvalues = planes.numbers[NUMBERS.index("pvalue")]
    near = unequal_rows & is_near_a_decision(pvalues, settings)
    if near.any():
        rows, asked = for_rows(batch, settings)
        least = _in_memory(test, control, asked, rows)
        _take_tests(planes, least, near & (least.numbers[NUMBERS.index("pvalue")] > pvalues))
    return planes


def run_screen(
    test: str, layout: Batch | Scattered, control: int | None, settings: Settings
) -> tuple[Run, Planes]:
    """The run has only each column's counts of rows, and the planes have the comparisons."""
    groups, columns = len(layout.labels), len(layout.columns or [None])
    if groups < 2:
        raise ValueError(f"at least two groups are needed, but y has {groups}")
    columns *= len(layout.by.keys) if layout.by else 1
    if groups * columns > MAX_COMPARISONS:
        raise ValueError(
            f"{groups:,} groups × {columns:,} columns exceed the limit of {MAX_COMPARISONS:,} "
            "comparisons: screen some of the columns at a time"
        )
    with shown("screen", settings.progress) as bar:
        if isinstance(layout, Batch) and layout.by is None:
            planes = _of_one_key(test, control, settings, layout, bar)
        else:  # The planes hold one key's columns after another's.
            if isinstance(layout, Batch):
                parts = [_of_one_key(test, control, settings, own) for own in layout.each_key()]
            else:
                task = functools.partial(_in_memory, test, control, settings.for_task())
                parts = layout.map(task, bar)
            numbers, flags, counts, by_means = zip(*parts, strict=True)
            planes = Planes(
                np.hstack(numbers), np.hstack(flags), np.vstack(counts), np.hstack(by_means)
            )
    rows = np.zeros(columns, _ROW)
    rows["n"], rows["dropped"] = planes.counts[:, 0], planes.counts[:, 1]
    rows["by_means"] = planes.by_means
    done = as_run(test, layout, settings, rows, np.empty(0))
    refuse_values(set(planes.flags[0, :, 0].tobytes()), layout, done)
    return done, planes
