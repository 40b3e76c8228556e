"""JSON: an object on each line, a list of objects, or an object of columns."""

import json
from collections import Counter
from typing import Any

import polars as pl

from .cells import Cells
from .header import Request, choose
from .options import ReadOptions
from .source import Source
from .words import refusing, show

_DAMAGED = "the JSON is damaged"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object has the key {show(key)} twice")
    return found


def _records(source: Source, options: ReadOptions) -> list[Any]:
    # Numbers stay text, with the decimal mark of any in quotes, and are cleaned with those.
    number = (lambda text: text.replace(".", ",")) if options.decimal == "comma" else str
    decoder = json.JSONDecoder(
        parse_float=number, parse_int=str, parse_constant=str, object_pairs_hook=_object
    )
    documents, at = [], 0
    with refusing(_DAMAGED, ValueError, RecursionError):
        text = source.data[:].decode(options.encoding or "utf-8").removeprefix("\ufeff").strip()
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            while text[at : at + 1].isspace():
                at += 1
    if len(documents) > 1:
        return documents
    if isinstance(documents[0], list):
        return documents[0]
    columns = {
        name: dict(enumerate(own)) if isinstance(own, list) else own
        for name, own in documents[0].items()
    }
    if not all(isinstance(own, dict) for own in columns.values()):
        return documents
    keys = dict.fromkeys(key for own in columns.values() for key in own)
    return [{name: own.get(key) for name, own in columns.items()} for key in keys]


def read_json(source: Source, request: Request, notes: list[str]) -> Cells:
    records = _records(source, request.options)[: request.options.last_row]
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise ValueError(f"row {number} of the JSON is not an object with the columns as keys")
    names = list(dict.fromkeys(key for record in records for key in record))
    columns = choose(names, request)
    data = {}
    for position in columns.kept:
        cells = [record.get(names[position]) for record in records]
        for row, cell in enumerate(cells):
            if isinstance(cell, list | dict) and position in columns.used:
                raise ValueError(
                    f"row {row + 1} has a list or an object in column {show(names[position])}: "
                    "flatten it"
                )
            if not isinstance(cell, str | None):
                cells[row] = str(cell).lower() if isinstance(cell, bool) else None
        with refusing(_DAMAGED, UnicodeError, TypeError):  # half of a surrogate pair
            data[position] = pl.Series(cells, dtype=pl.String)
    return Cells(columns, data, "row", lambda row: row + 1, "decimal")
