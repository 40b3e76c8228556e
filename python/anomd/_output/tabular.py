"""How a result prints, and converts to a dict or a frame."""

import math
from typing import Any

import numpy as np

from .._extras import require
from .._notes import Note
from .record import Record
from .report import Report


class Tabular(Record):
    """A result with a table for people and a tidy one for programs."""

    def _report(self) -> Report:
        """Return what is printed."""
        raise NotImplementedError

    def _table(self) -> dict[str, Any]:
        """Return the tidy table's columns."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def to_dict(self) -> dict[str, Any]:
        """Return every field, ready for JSON: NaN as None, infinity as the text "Infinity"."""
        tree: dict[str, Any] = json_ready(self._tree())
        return tree

    def to_pandas(self) -> Any:
        """Return the table as a pandas frame, unrounded."""
        return require("pandas").DataFrame(self._table())

    def to_polars(self) -> Any:
        """Return the table as a Polars frame, unrounded."""
        columns = {name: _for_polars(column) for name, column in self._table().items()}
        return require("polars").DataFrame(columns)


def _for_polars(column: Any) -> Any:
    """Return labels as text if Polars cannot hold them: its columns have one plain type each."""
    if isinstance(column, np.ndarray):
        return column
    kinds = {type(item) for item in column} - {type(None)}
    if len(kinds) > 1 or kinds & {tuple, np.datetime64, np.timedelta64}:
        return [None if item is None else str(item) for item in column]
    return column


def json_ready(value: Any) -> Any:
    """Return only what strict JSON has: NaN becomes None, and an infinity the text "Infinity"."""
    if isinstance(value, Record):
        value = value._tree()
    if isinstance(value, np.ndarray | np.number | np.bool_ | np.str_):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    is_plain = value is None or isinstance(value, int | float | str)
    return value if is_plain and not isinstance(value, Note) else str(value)


def rows_of(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a table's rows, each as a dict."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
