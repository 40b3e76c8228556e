"""What the result of every analysis has: its settings and its notes."""

from dataclasses import asdict
from typing import Any

from .._notes import Note
from .record import lazy
from .settings import AnalysisSettings
from .tabular import Tabular, json_ready


class Analysis(Tabular):
    """The result of analysing data, as opposed to a simulation or an excerpt of another result."""

    notes: tuple[Note, ...]
    #: The fields of `settings`, as plain data for a pickle.
    _settings: dict[str, Any]

    @lazy
    def settings(self) -> AnalysisSettings:
        """The test, design, measure, centre and options of this analysis."""
        return AnalysisSettings(**self._settings)

    def to_dict(self) -> dict[str, Any]:
        """Return every field, ready for JSON: NaN as None, infinity as the text "Infinity"."""
        return super().to_dict() | {
            "settings": json_ready(asdict(self.settings)),
            "note_codes": [note.code.value for note in self.notes],
        }
