"""Putting off critical values until one is read.

In many short or sparse columns, a critical value costs far more than a p-value, and is seldom read.
"""

import functools
from collections.abc import Callable

import numpy as np

from .._core import Analysis
from .._input.batch import Batch
from .._types import Array
from .in_memory import ANALYSES, analyse
from .settings import REARRANGED, Settings

_WITH_CRITICAL_VALUES = (Analysis.dispersion, Analysis.ranks, Analysis.energy)
#: The most rows that a short column has.
_SHORT = 1000


def is_worth_putting_off(test: str, batch: Batch, settings: Settings) -> bool:
    if batch.columns is None and batch.by is None:
        return False
    has_critical_values = (
        settings.critical_values
        and ANALYSES[test] in _WITH_CRITICAL_VALUES
        and settings.tested
        and settings.method != "simulation"
    )
    keys = len(batch.by.keys) if batch.by else 1
    rows_of_each = sum(map(len, batch.parts)) // keys
    return has_critical_values and (rows_of_each <= _SHORT or batch.sparse)


def _was_rearranged(tests: Array) -> Array:
    return np.asarray(np.isin(tests["method"], REARRANGED) | (tests["draws"] > 0))


def put_off(test: str, batch: Batch, settings: Settings, rows: Array) -> Callable[[], Array] | None:
    """Return a function that gives the `rows` with their critical values, or None if they lack
    none. It keeps a copy of the columns whose p-value is by permutation, to analyse them again."""
    rearranged = _was_rearranged(rows["effect"]["test"]) | _was_rearranged(rows["block"]["test"])
    columns = np.flatnonzero(rearranged)
    if not len(columns):
        return None
    keeps_all = batch.by is not None or len(columns) == len(rows)
    kept = batch.copy(None if keeps_all else columns)

    @functools.cache
    def complete_rows() -> Array:
        complete = rows.copy()
        analysed_again, _ = analyse(test, kept, settings)
        complete[slice(None) if keeps_all else columns] = analysed_again
        return complete

    return complete_rows
