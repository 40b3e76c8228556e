"""Feather, which is Arrow's own file, and Arrow's stream."""

import re
from collections.abc import Iterable
from typing import Any

import polars as pl

from .._extras import require
from . import limits
from .cells import Cells
from .messages import refusing
from .parquet import read_chosen
from .repacking import choose_typed, repacked, wanted
from .request import Request
from .source import Source

_TEXTS = ("string", "large_string", "string_view")
#: A compressed buffer begins with its unpacked size, in eight bytes, and the mark of zstd or LZ4.
#: This finds the last three bytes of the size, which are zero, and the mark.
_PACKED = re.compile(rb"\0\0\0(?:\x28\xb5\x2f\xfd|\x04\x22\x4d\x18[\x40-\x7f])")


def read_feather(source: Source, request: Request, notes: list[str]) -> Cells:
    arrow = require("pyarrow", "cli")
    is_file = source.data[:6] == b"ARROW1"
    open_reader = arrow.ipc.open_file if is_file else arrow.ipc.open_stream
    content = arrow.py_buffer(source.data)
    with refusing("the Feather file is damaged", arrow.ArrowException, OSError, UnicodeError):
        schema = open_reader(content).schema
        columns = choose_typed(schema.names, request)
        positions = wanted(schema, columns)
        _check_packed_sizes(source, len(positions))
        reader = open_reader(content, options=arrow.ipc.IpcReadOptions(included_fields=positions))
        batches = map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader
        table = arrow.Table.from_batches(_checked(batches), reader.schema)
        read = dict(zip(positions, table.columns, strict=True))
        used = [read[at] for at in columns.used if at in read]
        limits.check_bytes(sum(_text_size(chunk) for column in used for chunk in column.chunks))
        source = repacked(schema, read)
    return read_chosen(source, request, notes, columns)


def _check_packed_sizes(source: Source, column_count: int) -> None:
    """Check the sizes that the compressed buffers state, since PyArrow unpacks a batch before it
    tells its size. Any of the columns that are read may have the largest buffers."""
    marks = (match.start() + 3 for match in _PACKED.finditer(source.data))
    sizes = [int.from_bytes(source.data[at - 8 : at], "little") for at in marks if at % 8 == 0]
    limits.check_bytes(sum(sorted(sizes)[-column_count:]))


def _checked(batches: Iterable[Any]) -> list[Any]:
    """Read the batches, checking each for damage and all together against the limits."""
    read = []
    size = 0
    rows = 0
    for batch in batches:
        batch.validate(full=True)  # Otherwise Arrow trusts a file's offsets.
        size += batch.get_total_buffer_size()
        rows += batch.num_rows
        limits.check_bytes(size)
        limits.check_cells("the table", rows, batch.num_columns, "save it as Parquet")
        read.append(batch)
    return read


def _text_size(chunk: Any) -> int:
    """Return the bytes of a chunk's text once it is unfolded. A dictionary or a view stores a text
    once, but that text is copied into every row that has it."""
    texts = getattr(chunk, "dictionary", chunk)
    if str(texts.type) not in _TEXTS:
        return 0
    sizes = pl.Series(texts).str.len_bytes().cast(pl.Int64)
    if texts is not chunk:
        sizes = sizes.gather(pl.Series(chunk.indices))
    return int(sizes.sum())
