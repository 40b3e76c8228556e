"""The result of `ScreenResult.top`."""

from collections.abc import Iterator, Mapping
from typing import Any

from .parts import TESTED
from .report import Report
from .tabular import Tabular

#: The columns of a screen's table that describe the two sides.
DESCRIBED = ("auc", "mean", "mean_other", "nonzero", "nonzero_other")
#: All the columns of a screen's table, after those that name its rows.
TABLED = (*TESTED, "fdr", *DESCRIBED, "method", "sampling_error", "log2_fold_change")
_PRINTED = ("statistic", "pvalue", "fdr", *DESCRIBED)


class TopColumns(Tabular, Mapping[Any, tuple[Any, ...]]):
    """Each group's label, mapped to its top columns. It prints and converts as their table."""

    _columns: dict[Any, tuple[Any, ...]]
    #: The tidy table.
    _rows: dict[str, Any]
    #: What printing needs: the lines of the heading, the header, and the columns that say where a
    #: p-value underflows or is only a bound. Pickles store it as this plain tuple.
    _shown: tuple[list[str], list[str], dict[str, Any]]

    def __getitem__(self, label: Any) -> tuple[Any, ...]:
        return self._columns[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def _tree(self) -> dict[str, Any]:
        return self._rows

    def _table(self) -> dict[str, Any]:
        return dict(self._rows)

    def _report(self) -> Report:
        heading, header, bounds = self._shown
        labels = {name: column for name, column in self._rows.items() if name not in TABLED}
        table = self._rows | bounds | {"pvalue_bound": bounds["p_bound"]}
        headers = dict(zip(_PRINTED, header[len(labels) :], strict=True))
        return Report(heading, labels, table, headers)
