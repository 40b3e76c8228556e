"""Running a screen: each group against the rest, or against a control, in every column."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from .. import _core
from .._input.batch import Batch
from .._input.elsewhere import Scattered
from .._types import Array, Progress, ScreenTest
from .bad_data import refuse_values
from .execution import is_aspherical
from .in_memory import analyse
from .layouts import Layout
from .outcome import Run, as_run
from .progress import progress_bar
from .settings import Settings, changed
from .unequal_rows import floor_from_rows, for_means, with_unequal_rows

SCREEN_TESTS: tuple[str, ...] = get_args(ScreenTest)
#: The fields of a comparison, in the core's order; see cpp/src/analyses/screen.hpp.
NUMBERS = (
    "statistic",
    "pvalue",
    "log_pvalue",
    "auc",
    "mean",
    "mean_other",
    "nonzero",
    "nonzero_other",
    "sampling_error",
)
FLAGS = ("status", "method", "saddlepoint", "at_floor", "doubtful", "conflict")
#: The most groups × columns: a result holds about 80 bytes for each.
MAX_COMPARISONS = 200_000_000
_ROW = np.dtype([("n", np.int64), ("dropped", np.int64), ("status", np.uint8), ("by_means", bool)])


class Planes(NamedTuple):
    """A screen's comparisons."""

    #: An array of columns × groups for each of the `NUMBERS`, and for each of the `FLAGS`.
    numbers: Array
    flags: Array
    #: For each column, how many rows were used and how many dropped.
    counts: Array
    #: For each column, whether its subjects were tested by their means.
    by_means: Array

    def number(self, name: str) -> Array:
        return np.asarray(self.numbers[NUMBERS.index(name)])

    def flag(self, name: str) -> Array:
        return np.asarray(self.flags[FLAGS.index(name)])


def run_screen(
    test: str, layout: Layout, control: int | None, settings: Settings
) -> tuple[Run, Planes]:
    """Return a run that has only counts of rows, and the planes of comparisons."""
    groups = len(layout.labels)
    if groups < 2:
        raise ValueError(f"at least two groups are needed, but y has {groups}")
    keys = len(layout.by.keys) if layout.by else 1
    columns = keys * _width(layout)
    if groups * columns > MAX_COMPARISONS:
        raise ValueError(
            f"{groups:,} groups × {columns:,} columns exceed the limit of {MAX_COMPARISONS:,} "
            "comparisons: screen some of the columns at a time"
        )
    with progress_bar("screen", settings.progress) as progress:
        planes = _screen(test, control, settings, layout, progress)

    rows = np.zeros(columns, _ROW)
    rows["n"] = planes.counts[:, 0]
    rows["dropped"] = planes.counts[:, 1]
    rows["by_means"] = planes.by_means
    done = as_run(test, layout, settings, rows, _groups_after_losses(layout, rows, settings))
    # A bad value spoils every comparison in its column, so the first group's statuses will do.
    statuses = set(planes.flag("status")[:, 0].tobytes())
    refuse_values(statuses, layout, done)
    return done, planes


def _groups_after_losses(layout: Layout, rows: Array, settings: Settings) -> Array:
    """Return the groups' records if values were missing, since a note needs their sizes."""
    if not isinstance(layout, Batch) or layout.averaged or not rows["dropped"].any():
        return np.empty(0)
    unlabelled = 0 if layout.codes is None else np.count_nonzero(layout.codes == len(layout.labels))
    if rows["dropped"].max() <= unlabelled:
        return np.empty(0)
    untested = changed(settings, tested=False, check_spreads=False)
    # The core takes no keys with a sparse matrix.
    batches = [layout] if layout.by is None else layout.each_key()
    return np.concatenate([analyse("describe", batch, untested)[1] for batch in batches])


def _width(layout: Layout) -> int:
    return len(layout.columns) if layout.columns else 1


def _screen(
    test: str, control: int | None, settings: Settings, layout: Layout, progress: Progress
) -> Planes:
    if isinstance(layout, Scattered):
        task = functools.partial(_in_memory, test, control, settings.for_task())
        return _side_by_side(layout.map(task, progress))
    assert isinstance(layout, Batch)
    if layout.by is None:
        return _of_one_key(test, control, settings, layout, progress)
    return _side_by_side([_of_one_key(test, control, settings, rows) for rows in layout.each_key()])


def _side_by_side(parts: Sequence[Planes]) -> Planes:
    """Return planes with the columns of one part after another."""
    numbers, flags, counts, by_means = zip(*parts, strict=True)
    return Planes(np.hstack(numbers), np.hstack(flags), np.vstack(counts), np.hstack(by_means))


def _in_memory(
    test: str, control: int | None, settings: Settings, batch: Batch, progress: Progress = None
) -> Planes:
    columns = _width(batch)
    compared = len(batch.labels) if control is None else len(batch.labels) - 1
    planes = Planes(
        numbers=np.zeros((len(NUMBERS), columns, compared)),
        flags=np.zeros((len(FLAGS), columns, compared), np.uint8),
        counts=np.zeros((columns, 2), np.int64),
        by_means=np.zeros(columns, bool),
    )
    kind = SCREEN_TESTS.index(test)
    outputs = planes.numbers, planes.flags, planes.counts
    _core.run_screen(batch, kind, control, settings.request, settings.threads, progress, *outputs)
    return planes


def _of_one_key(
    test: str, control: int | None, settings: Settings, batch: Batch, progress: Progress = None
) -> Planes:
    """Screen a batch without keys. Where subjects' averages cannot be exchanged, the p-values are
    those of their means."""
    planes = _in_memory(test, control, settings, batch, progress)
    if batch.averaged is None or settings.method != "auto":
        return planes

    ranks = test == "rank_sum"
    tested = planes.flag("status") == _core.Status.OK
    unequal_rows = with_unequal_rows(batch, settings, ranks)[:, None] & tested
    by_means = unequal_rows
    if batch.strata and batch.strata.subjects:
        by_means = by_means | (is_aspherical(batch, settings, ranks)[:, None] & tested)
    planes.by_means[:] = by_means.any(axis=1)
    if by_means.any() and test != "welch":  # Welch's test is of the means already.
        scores, asked = for_means(batch, settings, ranks)
        _take_tests(planes, _in_memory("anomd", control, asked, scores), by_means)

    pvalues = planes.number("pvalue")
    floor = floor_from_rows(
        batch,
        settings,
        unequal_rows,
        pvalues,
        analyse=lambda rows, asked: _in_memory(test, control, asked, rows),
        is_weaker=lambda least: least.number("pvalue") > pvalues,
    )
    if floor is not None:
        _take_tests(planes, floor.of_rows, floor.holds)
    return planes


def _take_tests(planes: Planes, other: Planes, where: Array) -> None:
    """Take another screen's p-values, and how they were found, `where` it has any."""
    where = where & (other.flag("status") == _core.Status.OK)
    for name in ("pvalue", "log_pvalue", "sampling_error"):
        np.copyto(planes.number(name), other.number(name), where=where)
    for name in ("method", "saddlepoint", "at_floor", "doubtful", "conflict"):
        np.copyto(planes.flag(name), other.flag(name), where=where)
