"""Notes on data for which the test of a table and that of its centres alone part ways."""

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._notes import Code, Note
from ..._types import Array
from .found import Found, if_single, when


def is_negative_beyond_chance(run: Run) -> Array:
    """Return where the between part is so far below zero that chance does not explain it.

    The p-value must be within a tenth of alpha of 1, in data large enough for that to be rare.
    """
    effect, alpha = run.rows["effect"], run.settings.alpha
    near_one = effect["test"]["pvalue"] > 1 - alpha / 10
    large_enough = effect["test"]["least_pvalue"] < alpha / 100
    tests_the_sums = run.settings.equal_var & ~run.rows["by_means"]
    return np.asarray((effect["sum"] < 0) & near_one & large_enough & tests_the_sums)


def about_centres(run: Run) -> Found:
    """Yield the notes on the centres, for a run of `oneway` or `blocked`."""
    rows, settings = run.rows, run.settings
    alone = rows["centers_pvalue"]
    figures = {
        "center": settings.center,
        "pvalue": if_single(run, alone),
        "method": settings.method,
    }
    in_blocks = run.test == "blocked"
    negative = is_negative_beyond_chance(run)
    differ = alone <= settings.alpha

    only_here = rows["conflict"] & (alone > settings.alpha)
    yield from when(only_here, Code.NO_DIFFERENCE_IN_CENTERS, in_blocks=in_blocks, **figures)
    only_alone = rows["conflict"] & differ & ~negative
    yield from when(only_alone, Code.DIFFERENCE_IN_CENTERS, in_blocks=in_blocks, **figures)
    yield from when(negative & differ, Code.NEGATIVE_BETWEEN, centers_differ=True, **figures)
    yield from when(negative & ~differ, Code.NEGATIVE_BETWEEN, centers_differ=False, **figures)

    if settings.center == "median" and not settings.align:
        medians = run.groups["center"]
        tied = np.fmin.reduce(medians, axis=1) == np.fmax.reduce(medians, axis=1)
        yield from when(tied & (rows["status"] == Status.OK), Code.EQUAL_MEDIANS)


def cites_centres_alone(note: Note) -> bool:
    """Whether a note reports what the test of the centres alone found."""
    if note.code is Code.NEGATIVE_BETWEEN:
        return bool(note._figures["centers_differ"])
    return note.code in (Code.NO_DIFFERENCE_IN_CENTERS, Code.DIFFERENCE_IN_CENTERS)
