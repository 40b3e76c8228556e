"""The lines of a caption that a reader needs who sees the figure without its result's notes."""

from collections.abc import Iterable

import numpy as np

from .._notes import Code, Note
from .._output.effects import Effects
from .._output.formatting import count_of
from .._output.pairwise import PairwiseResult
from .._output.power import PowerResult
from .._output.screen import ScreenResult
from .._types import Array
from ._words import short

#: A caption names at most this many conflicting pairs.
_MAX_CONFLICTS = 3
# A note also advises on keywords, which a figure's reader cannot use, so each has a short form.
_OF_PAIRS = {
    Code.SAMPLING_FLOOR: "Some pairs may not have been shown to differ only for want of resamples.",
    Code.UNEQUAL_SPREADS: "The spreads differ markedly, though the test assumes them equal.",
    Code.TOO_SKEWED: "The groups are too small for their skew, so the test may be unreliable.",
}
_OF_INTERVALS = {
    Code.INTERVAL_DISAGREES: "The intervals are not the test's own, and some disagree with it.",
    Code.TIED_INTERVAL: "So many values tie that the intervals may be too narrow.",
}
_OF_CENTRES = {Code.LOW_COVERAGE: "The smallest groups' intervals fall short of their level."}
_OF_SCREEN = {
    Code.TOO_FEW_FOR_FAMILY: "With so few values, even a huge effect can fail to be a discovery.",
    Code.SAMPLING_FLOOR: "Some p-values are only upper bounds, for want of resamples.",
    Code.NORMAL_APPROXIMATION: "The normal approximation may make some p-values far too small.",
}
_OF_POWER = {
    Code.PILOT_MAY_BE_NOISE: "Unless built in, the pilot's differences may be only noise.",
    Code.SHIFTED_PILE: "The shift also moves a value that many rows share.",
}


def cautions_on_pairs(result: PairwiseResult, intervals: bool = False) -> list[str]:
    """Return why the pairs' verdicts may mislead, and their `intervals` if those are drawn."""
    # Reading `notes` could invert a test, to find an interval that no caption gives.
    is_stored = not hasattr(result, "_notes")
    notes = [*result.notes] if is_stored else [note for note, _ in result._notes]
    lines = [_unreachable(note) for note in notes if note.code is Code.TOO_FEW_FOR_PAIRS]
    untested = np.count_nonzero(np.isnan(result.adjusted_pvalue))
    if untested:
        lines.append(f"{untested:,} of the {len(result):,} pairs could not be tested.")
    if result.conflict is not None and result.conflict.any():
        lines.append(_conflicts(result, np.flatnonzero(result.conflict)))
    return lines + _short_forms(notes, _OF_PAIRS | _OF_INTERVALS if intervals else _OF_PAIRS)


def cautions_on_centres(result: Effects) -> list[str]:
    return _short_forms(result.notes, _OF_CENTRES)


def cautions_on_screen(result: ScreenResult) -> list[str]:
    return _short_forms(result.notes, _OF_SCREEN)


def cautions_on_power(result: PowerResult) -> list[str]:
    return _short_forms(result.notes, _OF_POWER)


def _short_forms(notes: Iterable[Note], forms: dict[Code, str]) -> list[str]:
    codes = {note.code for note in notes}
    return [words for code, words in forms.items() if code in codes]


def _unreachable(note: Note) -> str:
    units = "blocks" if note._figures["in_blocks"] else "values"
    count = note._figures["count"]
    which = "any pair" if count == note._figures["total"] else f"{count:,} of the pairs"
    return f"With so few {units}, no data could show {which} to differ."


def _conflicts(result: PairwiseResult, pairs: Array) -> str:
    """Name the pairs whose centres alone get another verdict."""
    named = [
        f"{short(result.group1[i])} and {short(result.group2[i])}" for i in pairs[:_MAX_CONFLICTS]
    ]
    if len(pairs) > _MAX_CONFLICTS:
        named.append(count_of(len(pairs) - _MAX_CONFLICTS, "more pair"))
    centre = result.settings.center
    listed = "; ".join(named)
    return f"Unadjusted, the test of the {centre}s alone gives another verdict for {listed}."
