"""The result of `compare`."""

from typing import Any

import numpy as np

from .base import Result, counts_line
from .record import Tabular, columns_of, rows_of
from .report import Report, pvalue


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
        return columns_of(
            [
                {
                    "analysis": name,
                    "statistic": result.statistic,
                    "pvalue": result.pvalue,
                    "log_pvalue": result.log_pvalue,
                    "effect_size": next(iter(result._effects().values())),
                    "method": result.method,
                }
                for name, result in zip(self.analyses, self._results, strict=True)
            ]
        )

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | {"analyses": rows_of(self._table())}

    def _report(self) -> Report:
        rows = [
            [
                *(row["analysis"], result._symbol_and_df(), row["statistic"]),
                pvalue(result.pvalue, result.log_pvalue, result._at_floor),
                *(row["effect_size"], row["method"], _equal(result)),
            ]
            for row, result in zip(rows_of(self._table()), self._results, strict=True)
        ]
        heading = [
            "Analyses side by side",
            "Null hypothesis: the groups are equal in what the last column names",
            counts_line(self.n, self.n_dropped),
        ]
        header = ["analysis", "", "statistic", "p", "effect size", "method", "equal in"]
        footer = "Choose an analysis before seeing its p-value: the least of these is no p-value."
        return Report(heading, header, rows, self.notes, [footer])
