"""Saying once what several analyses say with different figures."""

from collections.abc import Iterable
from typing import TypeVar

from .codes import Code
from .note import Note

Source = TypeVar("Source")

#: For each note that analyses of one result can have with different figures, those figures. Its
#: wording takes None for them.
_MEASURED = {
    Code.MEASUREMENTS_AS_LABELS: ("count", "total"),
    Code.SINGLE_VALUE_GROUPS: ("labels",),
    Code.ROUNDED_TIES: ("share",),
    Code.DROPPED_BLOCKS: ("count", "total"),
    Code.EMPTY_GROUPS: ("labels",),
    Code.UNEVEN_LOSS: ("label", "share", "share_of_others"),
    Code.INCOMPLETE_SUBJECTS: ("count", "total"),
    Code.SINGLE_GROUP_STRATA: ("count", "total"),
    Code.DISCONNECTED_GROUPS: ("sets",),
    Code.TOO_SKEWED: ("measure",),
    Code.TOO_FEW_VALUES: ("least",),
    Code.BORDERLINE_PVALUE: ("margin",),
    Code.UNEQUAL_SPREADS: ("ratio", "epsilon"),
    Code.UNEQUAL_SPREADS_POOLED: ("ratio", "epsilon"),
    Code.NOT_SPHERICAL: ("ratio", "epsilon"),
    Code.NEGATIVE_BETWEEN: ("center", "pvalue"),
    Code.CONFLICTS: ("count",),
    Code.TOO_FEW_FOR_PAIRS: ("least", "count", "total"),
}


def merged(notes: Iterable[tuple[Note, Source]]) -> dict[Note, list[Source]]:
    """Return each note once, with all its sources. It keeps its figures if they all agree."""
    alike: dict[Note, list[tuple[Note, Source]]] = {}
    for note, source in notes:
        alike.setdefault(_without_figures(note), []).append((note, source))
    once = {}
    for general, members in alike.items():
        first, *others = dict.fromkeys(note for note, _ in members)
        once[general if others else first] = [source for _, source in members]
    return once


def _without_figures(note: Note) -> Note:
    if note.code not in _MEASURED:
        return note
    return Note(note.code, **note._figures | dict.fromkeys(_MEASURED[note.code]))
