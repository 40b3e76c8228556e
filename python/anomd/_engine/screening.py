"""Running a screen."""

import functools
from typing import NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Batch, Scattered
from .._types import Array, Progress
from .execution import Run, as_run
from .run import refuse_values, shown
from .settings import Settings

SCREEN_TESTS = ("rank_sum", "anomd", "welch")
#: The fields of a comparison, in the core's order; see cpp/src/analyses/screen.hpp.
NUMBERS = (
    *("statistic", "pvalue", "log_pvalue", "auc", "mean", "mean_other", "nonzero"),
    *("nonzero_other", "sampling_error"),
)
FLAGS = ("status", "method", "saddlepoint", "at_floor", "doubtful", "conflict")
#: The most groups × columns: a result holds about 80 bytes for each.
MAX_COMPARISONS = 200_000_000
_ROW = np.dtype([("n", np.int64), ("dropped", np.int64), ("status", np.uint8)])


class Planes(NamedTuple):
    """An array of columns × groups for each field, and each column's n and rows dropped."""

    numbers: Array
    flags: Array
    counts: Array


def _in_memory(
    test: str, control: int | None, settings: Settings, batch: Batch, progress: Progress = None
) -> Planes:
    shape = len(batch.columns or [None]), len(batch.labels) - (control is not None)
    planes = Planes(
        np.zeros((len(NUMBERS), *shape)),
        np.zeros((len(FLAGS), *shape), np.uint8),
        np.zeros((shape[0], 2), np.int64),
    )
    kind = SCREEN_TESTS.index(test)
    _core.run_screen(batch, kind, control, settings.request, settings.threads, progress, *planes)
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
            planes = _in_memory(test, control, settings, layout, bar)
        else:  # The planes hold one key's columns after another's.
            if isinstance(layout, Batch):
                parts = [_in_memory(test, control, settings, own) for own in layout.each_key()]
            else:
                task = functools.partial(_in_memory, test, control, settings.for_task())
                parts = layout.map(task, bar)
            numbers, flags, counts = zip(*parts, strict=True)
            planes = Planes(np.hstack(numbers), np.hstack(flags), np.vstack(counts))
    rows = np.zeros(columns, _ROW)
    rows["n"], rows["dropped"] = planes.counts[:, 0], planes.counts[:, 1]
    done = as_run(test, layout, settings, rows, np.empty(0))
    refuse_values(set(planes.flags[0, :, 0].tobytes()), layout, done)
    return done, planes
