"""Parquet whose values need no cleaning, so that a tally can read it a batch at a time.

Its labels are cleaned after the counting, when only the distinct ones are left.
"""

import datetime as dt
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from .._extras import require
from .cells import is_text
from .columns import AbsentColumn
from .labels import cleaned_apart
from .messages import show
from .options import ReadOptions
from .paths import Files
from .repacking import choose_typed
from .request import Request
from .stacking import name_in_folders
from .statistics import summary_labels
from .words import tidy

#: The plain kinds of column, each with a pattern of Arrow's names for its types.
_VALUE_KINDS = {"numbers": r"u?int\d+|float|double|bool|decimal128.*", "durations": "duration.*"}
_LABEL_KINDS = {
    "text": "(large_)?string(_view)?",
    "integers": r"u?int\d+",
    "singles": "float",
    "doubles": "double",
    "booleans": "bool",
    "dates": "date32.*",
    "times": r"timestamp\[\w+\]",
    "times with a zone": r"timestamp\[.*tz=.*",
}


class StoredColumn(NamedTuple):
    """A column as the files have it."""

    name: str
    #: What it holds. Types of one kind may differ in width.
    kind: str
    #: Whether it declares the order of its labels.
    has_categories: bool = False


def plain_columns(files: Files, request: Request) -> list[StoredColumn] | None:
    """Return the columns of the request, if every file is Parquet and stores them plainly and
    alike. Otherwise return None: the ordinary reader must clean the files, or say what is wrong."""
    options = request.options
    if replace(options, label_na=None) not in (ReadOptions(), ReadOptions(label_case="keep")):
        return None
    found = None
    for path, folder_labels in zip(files.paths, files.folder_labels, strict=True):
        own = _plain_columns_of(path, folder_labels, request)
        if own is None or found not in (None, own):
            return None
        found = own
    return found


def _plain_columns_of(
    path: str, folder_labels: Mapping[str, Any], request: Request
) -> list[StoredColumn] | None:
    arrow, parquet = require("pyarrow", "cli"), require("pyarrow.parquet", "cli")
    if path == "-" or not os.path.isfile(path):  # A pipe can be read only once.
        return None
    try:
        with open(path, "rb") as stream, parquet.ParquetFile(stream) as file:
            columns = [_column(file, name, folder_labels, request) for name in request.names]
    except (ValueError, OSError, arrow.ArrowException):
        return None
    plain = [column for column in columns if column is not None]
    if len({column.name for column in plain}) < len(columns):
        return None
    return plain


def _column(
    file: Any, name: str, folder_labels: Mapping[str, Any], request: Request
) -> StoredColumn | None:
    """Find a column as the ordinary reader does. Return None unless its type is a plain one."""
    schema = file.schema_arrow
    is_label = name in request.labels
    try:
        chosen = choose_typed(schema.names, replace(request, values=[name], labels=[]))
    except AbsentColumn:
        in_folders = name_in_folders(name, folder_labels) if is_label else None
        return None if in_folders is None else StoredColumn(in_folders, "folders")
    (position,) = chosen.values.values()
    field = schema.field(position)
    # A type that a library has extended, as pandas does for periods, is not what it seems.
    if b"ARROW:extension:name" in (field.metadata or {}) or schema.names.count(field.name) > 1:
        return None
    if not is_label:
        kind = _kind_of(field.type, _VALUE_KINDS)
        return None if kind is None else StoredColumn(field.name, kind)
    is_dictionary = require("pyarrow", "cli").types.is_dictionary(field.type)
    kind = _kind_of(field.type.value_type if is_dictionary else field.type, _LABEL_KINDS)
    if kind is None:
        return None
    # A Polars Categorical is a dictionary too, but only an Enum has an order.
    is_by_polars = (file.metadata.created_by or "").startswith("Polars")
    has_order = "ENUM" in str(field.metadata) or not is_by_polars
    return StoredColumn(field.name, kind, is_dictionary and kind == "text" and has_order)


def _kind_of(arrow_type: Any, kinds: Mapping[str, str]) -> str | None:
    return next(
        (kind for kind, names in kinds.items() if re.fullmatch(names, str(arrow_type))), None
    )


def cleaned_labels(
    column: StoredColumn, labels: list[Any], options: ReadOptions, notes: list[str]
) -> dict[Any, Any]:
    """Return what the ordinary reader makes of each of a column's distinct labels, in its order."""
    if column.kind == "times with a zone":
        return {label: label.astimezone(dt.UTC) for label in labels}
    if column.kind in ("singles", "doubles"):
        dtype = pl.Float32 if column.kind == "singles" else pl.Float64
        series = pl.Series(tidy(column.name), [float(label) for label in labels], dtype)
    elif labels and isinstance(labels[0], str):
        series = pl.Series(tidy(column.name), labels)
    else:
        return {label: label for label in labels}
    series = cleaned_apart(series, "among the labels", options, notes)
    if is_text(series.dtype):
        _note_summaries(series, notes)
    pairs = list(zip(labels, series, strict=True))
    if not column.has_categories:
        pairs.sort(key=lambda pair: (pair[1] is None, pair[1]))
    return dict(pairs)


def _note_summaries(labels: pl.Series, notes: list[str]) -> None:
    for label, name in summary_labels(labels).items():
        if name.statistic.plain:
            notes.append(
                f"{show(label)} in column {show(labels.name)} was read as a label, since --tally "
                "does not check Parquet for rows that sum up others; if it marks those, name it "
                "with --missing."
            )
            return
