"""The result of `compare`."""

from typing import Any

import numpy as np

from .base import Result
from .many import counts_line
from .parts import TESTED
from .record import Tabular, rows_of
from .report import Report


def _equal(result: Result) -> str:
    return "distribution" if result.equal_var else getattr(result, "center", "relative effect")


class Comparison(Tabular):
    """The result of `compare`. Index it by an analysis's name for that analysis's full result.

    Attributes
    ----------
    analyses : tuple of str
    statistic, pvalue, log_pvalue, effect_size, method : ndarray
        An entry for each analysis. The effect size is eta, or the rank test's own.
    n, n_dropped, notes
        As in `OneWayResult`.
    """

    analyses: tuple[str, ...]
    n: int
    n_dropped: int
    notes: tuple[str, ...]
    _results: tuple[Result, ...]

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
        table = self._table() | {"equal": [*map(_equal, self._results)]}
        table["effect"] = [next(iter(own._reported_as().values())) for own in self._results]
        table["pvalue_bound"] = [own._at_floor for own in self._results]
        heading = [
            "Analyses side by side",
            "Null hypothesis: the groups are equal in what the last column names",
            counts_line(self.n, self.n_dropped),
        ]
        headers = {"statistic": "statistic", "pvalue": "p", "effect": "effect"}
        headers |= {"effect_size": "size", "method": "method", "equal": "equal in"}
        footer = "Choose an analysis before seeing its p-value: the least of these is no p-value."
        return Report(heading, labels, table, headers, self.notes, [footer])
