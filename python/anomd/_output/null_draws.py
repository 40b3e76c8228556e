"""The result of `simulate_null`."""

from typing import Any

import numpy as np

from .._types import Array
from .record import Tabular
from .report import Report


class NullDraws(Tabular):
    """Draws of each part and ratio under the null hypothesis, as read-only arrays.

    Attributes
    ----------
    between : ndarray or None
        The sum between groups, in a one-way design.
    block, treatment : ndarray or None
        The two effects' sums, in a block design.
    within, total : ndarray
    statistic : ndarray
        R or F of the groups or treatments.
    block_statistic : ndarray or None
    """

    between: Array | None
    block: Array | None
    treatment: Array | None
    within: Array
    total: Array
    statistic: Array
    block_statistic: Array | None

    def _table(self) -> dict[str, Any]:
        return {name: x for name in self._stored if (x := getattr(self, name)) is not None}

    def _tree(self) -> dict[str, Any]:
        return self._table()

    def _report(self) -> Report:
        with np.errstate(invalid="ignore", over="ignore"):
            rows = [
                [name, draws.mean(), draws.var(), *np.quantile(draws, [0.95, 0.99])]
                for name, draws in self._table().items()
            ]
        title = f"{len(self.total):,} draws under the null hypothesis"
        return Report([title], ["", "mean", "variance", "95%", "99%"], rows)
