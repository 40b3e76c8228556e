"""The caption of a figure whose values a tally has rounded."""

from collections.abc import Iterable

from .._engine.outcome import Run
from .._notes import Code, Note
from .._output.conditions.rounding import about_rounding
from .._output.design import rounding_line
from .._output.effects import Effects
from .._output.pairwise import PairwiseResult
from ._layout import Axes, add_caption

_CODES = (Code.ROUNDED_TIES, Code.ROUNDED_MEDIANS)


def caption_rounding_of_run(axes: Axes, run: Run) -> None:
    if run.rounded is not None:
        notes = [note for note, where in about_rounding(run) if where.any()]
        _add(axes, run.rounded.precision, notes)


def caption_rounding_of_result(axes: Axes, result: Effects | PairwiseResult) -> None:
    if result.settings.rounding is not None:
        notes = [note for note in result.notes if note.code in _CODES]
        _add(axes, result.settings.rounding, notes)


def _add(axes: Axes, precision: float, notes: Iterable[Note]) -> None:
    add_caption(axes, "\n".join([rounding_line(precision), *notes]))
