"""Feather, which is Arrow's own file, and Arrow's stream."""

from collections.abc import Iterator
from typing import Any

from .._extras import require
from . import limits
from .cells import Cells
from .header import Request
from .parquet import read_chosen
from .repacking import choose_typed, repacked, wanted
from .source import Source
from .words import reason


def read_feather(source: Source, request: Request, notes: list[str]) -> Cells:
    arrow = require("pyarrow", "cli")
    is_file = source.data[:6] == b"ARROW1"
    open_ = arrow.ipc.open_file if is_file else arrow.ipc.open_stream
    content = arrow.py_buffer(source.data)
    try:
        schema = open_(content).schema
        columns = choose_typed(schema.names, request)
        positions = wanted(schema, columns)
        if is_file:  # Its rows can be counted without unpacking them.
            rows = require("pyarrow.dataset", "cli").IpcFileFormat().make_fragment(content)
            limits.check_cells("the table", rows.count_rows(), len(positions), "save it as Parquet")
        reader = open_(content, options=arrow.ipc.IpcReadOptions(included_fields=positions))
        parts = map(reader.get_batch, range(reader.num_record_batches)) if is_file else reader
        table = arrow.Table.from_batches(_within_limit(parts), reader.schema)
        source = repacked(schema, dict(zip(positions, table.columns, strict=True)))
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise ValueError(f"the Feather file is damaged: {reason(error)}") from None
    return read_chosen(source, request, notes, columns)


def _within_limit(batches: Any) -> Iterator[Any]:
    size = 0
    for batch in batches:
        batch.validate(full=True)  # Arrow trusts a file's offsets.
        if (size := size + batch.get_total_buffer_size()) > limits.UNPACKED_BYTES:
            raise limits.too_large()
        yield batch
