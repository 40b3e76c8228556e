"""Feather, which is Arrow's own file, and Arrow's stream."""

import re
from typing import Any

import polars as pl

from .._extras import require
from . import limits
from .cells import Cells
from .header import Request
from .parquet import choose_typed, read_chosen, repacked, wanted
from .source import Source
from .words import refusing

_TEXTS = ("string", "large_string", "string_view")
#: A compressed buffer begins with its unpacked size, in eight bytes, and the mark of zstd or LZ4.
_PACKED = re.compile(rb"\0\0\0(?:\x28\xb5\x2f\xfd|\x04\x22\x4d\x18[\x40-\x7f])")


def read_feather(source: Source, request: Request, notes: list[str]) -> Cells:
    arrow = require("pyarrow", "cli")
    is_file = source.data[:6] == b"ARROW1"
    open_ = arrow.ipc.open_file if is_file else arrow.ipc.open_stream
    content = arrow.py_buffer(source.data)
    with refusing("the Feather file is damaged", arrow.ArrowException, OSError, UnicodeError):
        schema = open_(content).schema
        columns = choose_typed(schema.names, request)
        positions = wanted(schema, columns)
        # PyArrow unpacks a batch before it tells its size. Any column may have the largest buffers.
        ends = (match.start() + 3 for match in _PACKED.finditer(source.data))
        sizes = [int.from_bytes(source.data[at - 8 : at], "little") for at in ends if at % 8 == 0]
        limits.check_bytes(sum(sorted(sizes)[-len(positions) :]))
        reader = open_(content, options=arrow.ipc.IpcReadOptions(included_fields=positions))
        parts = map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader
        batches, size, rows = [], 0, 0
        for batch in parts:
            batch.validate(full=True)  # Arrow trusts a file's offsets.
            size, rows = size + batch.get_total_buffer_size(), rows + batch.num_rows
            limits.check_bytes(size)
            limits.check_cells("the table", rows, batch.num_columns, "save it as Parquet")
            batches.append(batch)
        table = arrow.Table.from_batches(batches, reader.schema)
        read = dict(zip(positions, table.columns, strict=True))
        limits.check_bytes(
            sum(_text_size(x) for at in read.keys() & columns.used for x in read[at].chunks)
        )
        source = repacked(schema, read)
    return read_chosen(source, request, notes, columns)


def _text_size(part: Any) -> int:
    """A dictionary or a view stores a text once, but it is copied into every row that has it."""
    if str((texts := getattr(part, "dictionary", part)).type) not in _TEXTS:
        return 0
    sizes = pl.Series(texts).str.len_bytes().cast(pl.Int64)
    return int((sizes if texts is part else sizes.gather(pl.Series(part.indices))).sum())
