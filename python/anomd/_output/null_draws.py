"""The result of `simulate_null`."""

from typing import Any

import numpy as np

from .._types import Array
from .report import Report
from .tabular import Tabular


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
        return self._tree()

    def _report(self) -> Report:
        draws = np.array([*self._tree().values()])
        with np.errstate(invalid="ignore", over="ignore"):
            table = {"mean": draws.mean(axis=1), "variance": draws.var(axis=1)}
            table |= {f"{p}%": np.percentile(draws, p, axis=1) for p in (95, 99)}
        title = f"{len(self.total):,} draws under the null hypothesis"
        return Report([title], {"": [*self._tree()]}, table, {name: name for name in table})
