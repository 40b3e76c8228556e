"""The notes of `screen`. Each is about the columns in which it holds for any group."""

from typing import Any

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._notes import Code
from ..._types import Array
from .data import UNTESTED, about_reading, about_unequal_rows
from .families import about_families_of_screen
from .found import Found, when
from .losses import about_uneven_loss

#: No gene averages 10⁹ reads in a cell, so a greater mean is not one of logarithms of counts.
LARGEST_LOG_COUNT = 20.7


def about_screen(run: Run, flags: dict[str, Any], numbers: dict[str, Any]) -> Found:
    """Yield all the notes of `screen`. Each of the `flags` and `numbers` has a row for each
    column and an entry for each group."""
    method = run.settings.method
    yield from _about_untested(flags["status"])
    yield from about_reading(run)
    # The table has no count for each column, so this note says where the loss is.
    yield from when(run.rows["dropped"] > 0, Code.DROPPED_ROWS)
    yield from about_uneven_loss(run)
    yield from when(flags["doubtful"].any(axis=1), Code.NORMAL_APPROXIMATION, method=method)
    yield from about_unequal_rows(run, run.rows["by_means"] | (run.test == "welch"))

    means = np.array([numbers["mean"], numbers["mean_other"]])
    too_large = np.isfinite(means) & (means > LARGEST_LOG_COUNT)
    yield from when(np.asarray(too_large.any(axis=(0, 2))), Code.NOT_LOG_COUNTS)
    yield from when(
        flags["conflict"].any(axis=1),
        Code.CONFLICTS,
        analysis="screen",
        count=int(np.count_nonzero(flags["conflict"])),
        center="mean",
        method=method,
    )
    yield from when(flags["at_floor"].any(axis=1), Code.SAMPLING_FLOOR)
    apart = (numbers["auc"] == 0) | (numbers["auc"] == 1)
    apart &= flags["at_floor"] == 0
    yield from about_families_of_screen(run, numbers["pvalue"], apart)


def _about_untested(status: Array) -> Found:
    if not status.any():  # A large screen is spared a pass over its statuses for each note.
        return
    for untested, code in UNTESTED.items():
        yield from when((status == untested.value).any(axis=1), code, analysis="screen")
    yield from when((status == Status.CONSTANT.value).any(axis=1), Code.CONSTANT, what="sides")
