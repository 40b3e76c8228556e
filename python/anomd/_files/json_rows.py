"""JSON: an object on each line, a list of objects, or an object of columns."""

import json
from collections import Counter
from typing import Any

import polars as pl

from .cells import Cells
from .columns import choose
from .messages import refusing, show
from .options import ReadOptions
from .request import Request
from .source import Source

_DAMAGED = "the JSON is damaged"


def read_json(source: Source, request: Request, notes: list[str]) -> Cells:
    records = _as_records(_documents(source, request.options))[: request.options.last_row]
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise ValueError(f"row {number} of the JSON is not an object with the columns as keys")
    names = list(dict.fromkeys(key for record in records for key in record))
    columns = choose(names, request)
    data = {at: _column(records, names[at], used=at in columns.used) for at in columns.kept}
    return Cells(columns, data, unit="row", line=lambda row: row + 1, point="decimal")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make an object, refusing a repeated key, of which Python would keep only the last value."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object has the key {show(key)} twice")
    return found


def _documents(source: Source, options: ReadOptions) -> list[Any]:
    """Parse one document after another. Numbers stay text, with the decimal mark of any numbers
    that are in quotes, so that both kinds are cleaned together."""
    mark = "," if options.decimal == "comma" else "."
    decoder = json.JSONDecoder(
        parse_float=lambda text: text.replace(".", mark),
        parse_int=str,
        parse_constant=str,
        object_pairs_hook=_object,
    )
    documents = []
    at = 0
    with refusing(_DAMAGED, ValueError, RecursionError):
        text = source.data[:].decode(options.encoding or "utf-8").removeprefix("\ufeff").strip()
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            while text[at : at + 1].isspace():
                at += 1
    return documents


def _as_records(documents: list[Any]) -> list[Any]:
    """Return an object for each row, whichever of the three forms the file has."""
    if len(documents) > 1:
        return documents
    if isinstance(documents[0], list):
        return documents[0]
    # A column is a list, or an object that is keyed by row, as pandas writes it.
    columns = {
        name: dict(enumerate(own)) if isinstance(own, list) else own
        for name, own in documents[0].items()
    }
    if not all(isinstance(own, dict) for own in columns.values()):
        return documents  # The one object is one row.
    keys = dict.fromkeys(key for own in columns.values() for key in own)
    return [{name: own.get(key) for name, own in columns.items()} for key in keys]


def _column(records: list[dict[str, Any]], name: str, *, used: bool) -> pl.Series:
    """Return a column as text. A nested value is refused if the column is `used`, or else null."""
    cells = [record.get(name) for record in records]
    for row, cell in enumerate(cells):
        if isinstance(cell, bool):
            cells[row] = str(cell).lower()
        elif isinstance(cell, list | dict):
            if used:
                raise ValueError(
                    f"row {row + 1} has a list or an object in column {show(name)}: flatten it"
                )
            cells[row] = None
    with refusing(_DAMAGED, UnicodeError, TypeError):  # A text may hold half of a surrogate pair.
        return pl.Series(cells, dtype=pl.String)
