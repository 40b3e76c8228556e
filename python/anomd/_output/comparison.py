"""The result of `compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._engine.outcome import Run
from .._engine.settings import Settings
from .._notes import Note
from .._notes.merging import merged
from .analysis import Analysis
from .base import Result
from .conditions.centres import cites_centres_alone
from .design import rounding_line
from .formatting import counts_line
from .parts import TESTED
from .rank_results import RankResult
from .report import Report
from .results import BlockedResult, EnergyResult, OneWayResult
from .settings import settings_of
from .tabular import rows_of

_RESULTS: dict[str, type[Result]] = {
    "oneway": OneWayResult,
    "blocked": BlockedResult,
    "energy": EnergyResult,
    "kruskal": RankResult,
    "friedman": RankResult,
}


def _equal_in(result: Result) -> str:
    """Return what the groups are equal in, under a result's null hypothesis."""
    if result.equal_var:
        return "distribution"
    return "relative effect" if isinstance(result, RankResult) else str(result.settings.center)


class Comparison(Analysis):
    """The result of `compare`. Index it by an analysis's name for that analysis's full result.

    Attributes
    ----------
    analyses : tuple of str
    statistic, pvalue, log_pvalue, effect_size, method : ndarray
        An entry for each analysis. The effect size is eta, or the rank test's own.
    n, n_dropped, notes, settings
        As in `OneWayResult`.
    """

    analyses: tuple[str, ...]
    n: int
    n_dropped: int
    notes: tuple[Note, ...]
    _results: tuple[Result, ...]
    _settings: dict[str, Any]

    statistic = property(lambda self: np.array(self._table()["statistic"]))
    pvalue = property(lambda self: np.array(self._table()["pvalue"]))
    log_pvalue = property(lambda self: np.array(self._table()["log_pvalue"]))
    effect_size = property(lambda self: np.array(self._table()["effect_size"]))
    method = property(lambda self: np.array(self._table()["method"]))

    def __len__(self) -> int:
        return len(self.analyses)

    def __iter__(self) -> Any:
        return iter(self.analyses)

    def __getitem__(self, analysis: str) -> Any:
        return dict(zip(self.analyses, self._results, strict=True))[analysis]

    def _table(self) -> dict[str, Any]:
        return {
            "analysis": list(self.analyses),
            **{name: [getattr(result, name) for result in self._results] for name in TESTED},
            "effect_size": [next(iter(result._effects().values())) for result in self._results],
            "method": [result.method for result in self._results],
        }

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | {"analyses": rows_of(self._table())}

    def _report(self) -> Report:
        tests = [own._symbol_and_df() for own in self._results]
        labels = {"analysis": self.analyses, "test": tests}
        table = self._table() | {"equal": [*map(_equal_in, self._results)]}
        table["effect"] = [next(iter(own._reported_as().values())) for own in self._results]
        table["pvalue_bound"] = [own._at_floor for own in self._results]
        heading = [
            "Analyses side by side",
            "Null hypothesis: the groups are equal in what the last column names",
            counts_line(self.n, self.n_dropped),
        ]
        if self.settings.rounding:
            heading.insert(2, rounding_line(self.settings.rounding))
        headers = {"statistic": "statistic", "pvalue": "p", "effect": "effect"}
        headers |= {"effect_size": "size", "method": "method", "equal": "equal in"}
        footer = "Choose an analysis before seeing its p-value: the least of these is no p-value."
        return Report(heading, labels, table, headers, self.notes, [footer])


def comparison_of(runs: dict[str, Run], left_out: Sequence[Note], settings: Settings) -> Comparison:
    """Return the comparison of the named `runs`, in their order. `left_out` has the notes on any
    analyses that could not be run, and `settings` are those of the call."""
    results = {name: _RESULTS[run.test](run) for name, run in runs.items()}
    first, *_ = results.values()
    return Comparison(
        analyses=tuple(results),
        n=first.n,
        n_dropped=first.n_dropped,
        notes=(*_merged_notes(results), *left_out),
        _results=tuple(results.values()),
        _settings=settings_of(replace(first._run, settings=settings), "compare"),
    )


def _merged_notes(results: dict[str, Result]) -> list[Note]:
    """Return each note once. It names its analyses, unless those are all, or all but one."""
    notes = [(note, name) for name, result in results.items() for note in result.notes]
    # The table itself shows where the tests of the centres part from the others.
    sources = merged((note, name) for note, name in notes if not cites_centres_alone(note))
    return [
        note if len(names) >= len(results) - 1 else note._about(", ".join(names))
        for note, names in sources.items()
    ]
