"""The fast reader: Polars' parser, whose result is kept only where `read_rows` would agree.

Polars refuses long rows (if every column is read) and broken quotes. But it pads short rows with
nulls, keeps a quote that follows a space, and does not say on which line a row was.
"""

import re
from contextlib import suppress
from functools import cache

import numpy as np
import polars as pl

from . import limits
from .cells import Cells, is_blank
from .header import Columns
from .layout import Layout, records
from .numbers import EXACT, GROUPED
from .options import ReadOptions
from .source import Source

_BLOCK = 2**18
_IRREGULAR = r'[\r\n\x00\x1a]|^\s+"'


def read_regular(
    source: Source, layout: Layout, columns: Columns, options: ReadOptions
) -> Cells | None:
    data, delimiter = source.data, layout.delimiter
    if not layout.sample or not delimiter.isascii() or _has_long_line(source):
        return None
    try:
        # A number whose quote is open at the end of the file loses its last character in Polars.
        _fields(data[-_BLOCK:].rstrip().rpartition(b"\n")[2], delimiter)
    except ValueError:
        return None
    top, start = layout.sample[0][0], 0
    for _ in range(top - 1):
        start = data.find(b"\n", start) + 1
    frame = _parse(source, layout, columns, *_number_type(source, start, layout, columns, options))
    if frame is None:
        return None

    series = frame.get_columns()
    quoted = pl.String in frame.dtypes and data.find(b'"', start) >= 0
    for i in range(frame.width) if quoted else columns.used:
        is_label = series[i].dtype == pl.Categorical
        column = series[i].unique(maintain_order=True) if is_label else series[i]
        if not column.dtype.is_numeric() and column.cast(pl.String).str.contains(_IRREGULAR).any():
            return None
    if series[-1].has_nulls() and not _rows_are_whole(source, start, delimiter, frame):
        return None

    feeds = cache(lambda: np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")))

    def written(line: int) -> list[str]:
        end = feeds()[line - 1] if line <= len(feeds()) else len(data)
        return _fields(data[feeds()[line - 2] + 1 : end].rstrip(b"\r"), delimiter)

    kept = {i: series[i] for i in columns.kept}
    cells = Cells(columns, kept, "line", lambda row: top + row, layout.point, written=written)
    probe = series[columns.used[0]]
    empty = probe.is_null() if probe.dtype.is_numeric() else is_blank(probe.to_frame())
    if empty.any():
        suspects = empty.arg_true()
        cells = cells.without(suspects.filter(is_blank(frame[suspects])))
    return cells


def _fields(line: bytes, delimiter: str) -> list[str]:
    return [
        cell for _, cells in records(line.decode(errors="replace"), delimiter) for cell in cells
    ]


def _number_type(
    source: Source, start: int, layout: Layout, columns: Columns, options: ReadOptions
) -> tuple[pl.DataType, bool]:
    """The type to parse values as, and whether with a decimal comma: text, unless the first rows
    are plain numbers and settle the decimal mark."""
    positions = list(columns.values.values())[:100]
    sample = [cells[i].lstrip() for _, cells in layout.sample for i in positions if i < len(cells)]
    sample = [cell for cell in sample if cell != "NA"]
    plain = all(re.fullmatch(r"[-+0-9.,eE]*", cell) for cell in sample)
    if options.missing or options.levels or not plain:
        return pl.String(), False
    if all(re.fullmatch(r"-?[0-9]+|", cell) for cell in sample):
        return pl.Int64(), False
    mark = "comma" if any("," in cell for cell in sample) else "point"
    telling = any(re.search("[.,]", cell) and not re.match(GROUPED, cell) for cell in sample)
    if options.decimal not in (None, mark):
        settled = False
    elif mark == "point":
        settled = telling or bool(options.decimal) or layout.point == "decimal"
    else:  # With decimal_comma, Polars still takes a point for a decimal mark.
        settled = telling and layout.delimiter != "," and source.data.find(b".", start) < 0
    return (pl.Float64(), mark == "comma") if settled else (pl.String(), False)


def _parse(
    source: Source, layout: Layout, columns: Columns, number: pl.DataType, comma: bool
) -> pl.DataFrame | None:
    """Every column, with the values as `number` if they allow it, and otherwise as text."""
    values = columns.values.values()

    def attempt(dtype: pl.DataType, null: str = "") -> pl.DataFrame | None:
        types: dict[int, pl.DataType] = dict.fromkeys(values, dtype)
        types |= dict.fromkeys(columns.labels.values(), pl.Categorical())
        with suppress(pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            return pl.read_csv(
                source.for_polars(),
                has_header=False,
                skip_lines=layout.sample[0][0] - 1,
                separator=layout.delimiter,
                schema={str(i): types.get(i, pl.String) for i in range(len(layout.header))},
                decimal_comma=comma and dtype != pl.String,
                null_values={str(i): null for i in values} if null else None,
            )
        return None

    if number != pl.String:
        if (frame := attempt(number)) is None:
            # R's missing value is common enough for a try of its own. A row that it leaves all null
            # would pass for an empty one, so then the text is needed after all.
            frame = attempt(number, "NA")
            has_null_row = pl.all_horizontal(pl.all().is_null()).any()
            frame = None if frame is None or frame.select(has_null_row).item() else frame
        if frame is not None and not _beyond_exact(frame):
            return frame
    return attempt(pl.String())


def _beyond_exact(frame: pl.DataFrame) -> bool:
    floats = pl.col(pl.Float64)
    extremes = frame.select(floats.max().name.suffix("+"), floats.min()).rows()
    return any(abs(value or 0) >= EXACT for row in extremes for value in row)


def _has_long_line(source: Source) -> bool:
    """A line over the limit covers one of these windows whole."""
    step = limits.LINE_LENGTH // 2
    starts = range(0, len(source.data) - step, step)
    return any(source.data.find(b"\n", start, start + step) < 0 for start in starts)


def _rows_are_whole(source: Source, start: int, delimiter: str, frame: pl.DataFrame) -> bool:
    """No row is long, so none is short if the delimiters add up."""
    if source.data[-1:] == delimiter.encode():  # the one extra field that Polars lets pass
        return False
    content = np.frombuffer(source.data, np.uint8)
    may_be_empty = all(column.has_nulls() for column in frame)  # as an empty line leaves them
    delimiters = empty = 0
    for at in range(start, len(content), _BLOCK):
        delimiters += int(np.count_nonzero(content[at : at + _BLOCK] == ord(delimiter)))
        if may_be_empty:
            block = content[at - 2 : at + _BLOCK]
            feed = block == ord("\n")
            after_feed = feed[1:-1] | (feed[:-2] & (block[1:-1] == ord("\r")))
            empty += int(np.count_nonzero(feed[2:] & after_feed))
    expected = (frame.width - 1) * (frame.height - empty)
    if source.data.find(b'"', start) >= 0:
        for column in frame.select(pl.col(pl.String, pl.Categorical)):
            expected += int(column.cast(pl.String).str.count_matches(delimiter, literal=True).sum())
    return delimiters == expected
