"""The fast reader of text files: Polars' parser, whose result is kept only where the slow reader,
`irregular.read_rows`, would agree.

Polars refuses long rows (if every column is read) and broken quotes. But it pads short rows with
nulls, keeps a quote that follows a space, and does not say on which line a row was.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from .._input.numbers import EXACT
from .._types import Array
from . import limits
from .cells import Cells, is_blank
from .columns import Columns
from .conventions import Conventions
from .decimal_marks import GROUPED
from .layout import Layout
from .options import ReadOptions
from .records import records
from .source import Source

_BLOCK = 2**18
#: What a field holds where the two readers would differ.
_IRREGULAR = r'[\r\n\x00\x1a]|^\s+"'
#: How many of the value columns are looked at to choose a type.
_SAMPLED_COLUMNS = 100


class _ValueType(NamedTuple):
    """How Polars is to parse the value columns."""

    dtype: pl.DataType
    decimal_comma: bool = False


_AS_TEXT = _ValueType(pl.String())


def read_regular(
    source: Source, layout: Layout, columns: Columns, options: ReadOptions
) -> Cells | None:
    """Return the cells, or None if the file needs the slow reader."""
    delimiter = layout.delimiter
    if not layout.sample or not delimiter.isascii():
        return None
    if _has_long_line(source) or _ends_in_open_quote(source, delimiter):
        return None
    top = layout.sample[0].line
    start = 0  # the byte at which the data begin
    for _ in range(top - 1):
        start = source.data.find(b"\n", start) + 1
    value_type = _value_type(source, start, layout, columns, options)
    frame = _parse(source, layout, columns, value_type)
    if frame is None:
        return None

    series = frame.get_columns()
    # Without quotes, no field of an unused column can move the others.
    has_quotes = pl.String in frame.dtypes and source.data.find(b'"', start) >= 0
    checked = series if has_quotes else [series[i] for i in columns.used]
    if any(map(_is_irregular, checked)):
        return None
    if series[-1].has_nulls() and not _rows_are_whole(source, start, delimiter, frame):
        return None

    cells = Cells(
        columns,
        {i: series[i] for i in columns.kept},
        unit="line",
        line=lambda row: top + row,
        point=layout.point,
        written=_fields_by_line(source, delimiter),
        conventions=Conventions(decimal_comma=value_type.decimal_comma),
    )
    return _without_blank_rows(cells, frame)


def _is_irregular(column: pl.Series) -> bool:
    if column.dtype.is_numeric():
        return False
    if column.dtype == pl.Categorical:
        column = column.unique(maintain_order=True)
    return column.cast(pl.String).str.contains(_IRREGULAR).any()


def _without_blank_rows(cells: Cells, frame: pl.DataFrame) -> Cells:
    """Leave out the rows that are blank in all of the `frame`. One column finds the suspects."""
    probe = frame.to_series(cells.columns.used[0])
    empty = probe.is_null() if probe.dtype.is_numeric() else is_blank(probe.to_frame())
    if not empty.any():
        return cells
    suspects = empty.arg_true()
    return cells.without(suspects.filter(is_blank(frame[suspects])))


def _fields(line: bytes, delimiter: str) -> list[str]:
    rows = records(line.decode(errors="replace"), delimiter)
    return [cell for _, cells in rows for cell in cells]


def _fields_by_line(source: Source, delimiter: str) -> Callable[[int], list[str]]:
    """Return a function that gives a line's fields as the file spells them."""
    data = source.data
    line_feeds = cache(lambda: np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")))

    def written(line: int) -> list[str]:
        feeds = line_feeds()
        end = feeds[line - 1] if line <= len(feeds) else len(data)
        return _fields(data[feeds[line - 2] + 1 : end].rstrip(b"\r"), delimiter)

    return written


def _has_long_line(source: Source) -> bool:
    """Whether a line may be over the limit. Such a line covers a window of half the limit whole."""
    step = limits.LINE_LENGTH // 2
    starts = range(0, len(source.data) - step, step)
    return any(source.data.find(b"\n", start, start + step) < 0 for start in starts)


def _ends_in_open_quote(source: Source, delimiter: str) -> bool:
    """A number whose quote is open at the end of the file loses its last character in Polars."""
    last_line = source.data[-_BLOCK:].rstrip().rpartition(b"\n")[2]
    try:
        _fields(last_line, delimiter)
    except ValueError:
        return True
    return False


def _value_type(
    source: Source, start: int, layout: Layout, columns: Columns, options: ReadOptions
) -> _ValueType:
    """Choose text, unless the first rows are plain numbers and settle the decimal mark."""
    positions = list(columns.values.values())[:_SAMPLED_COLUMNS]
    sample = [cells[i].lstrip() for _, cells in layout.sample for i in positions if i < len(cells)]
    sample = [cell for cell in sample if cell != "NA"]
    plain = all(re.fullmatch(r"[-+0-9.,eE]*", cell) for cell in sample)
    if options.missing or options.levels or not plain:
        return _AS_TEXT
    if all(re.fullmatch(r"-?[0-9]+|", cell) for cell in sample):
        return _ValueType(pl.Int64())
    mark = "comma" if any("," in cell for cell in sample) else "point"
    if options.decimal not in (None, mark):
        return _AS_TEXT
    unambiguous = any(re.search("[.,]", cell) and not re.match(GROUPED, cell) for cell in sample)
    if mark == "point":
        settled = unambiguous or options.decimal is not None or layout.point == "decimal"
    else:  # With decimal_comma, Polars still takes a point for a decimal mark.
        settled = unambiguous and layout.delimiter != "," and source.data.find(b".", start) < 0
    return _ValueType(pl.Float64(), decimal_comma=mark == "comma") if settled else _AS_TEXT


def _read_csv(
    source: Source, layout: Layout, columns: Columns, kind: _ValueType, null: str | None = None
) -> pl.DataFrame | None:
    """Return every column, or None if Polars fails. `null` is one more spelling of no value."""
    values = columns.values.values()
    types: dict[int, pl.DataType] = dict.fromkeys(values, kind.dtype)
    types |= dict.fromkeys(columns.labels.values(), pl.Categorical())
    try:
        return pl.read_csv(
            source.for_polars(),
            has_header=False,
            skip_lines=layout.sample[0].line - 1,
            separator=layout.delimiter,
            schema={str(i): types.get(i, pl.String) for i in range(len(layout.header))},
            decimal_comma=kind.decimal_comma,
            null_values=None if null is None else {str(i): null for i in values},
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        return None


def _parse(
    source: Source, layout: Layout, columns: Columns, kind: _ValueType
) -> pl.DataFrame | None:
    """Return every column, with the values as this `kind` if they allow it, and else as text."""
    if kind != _AS_TEXT:
        frame = _read_csv(source, layout, columns, kind)
        if frame is None:
            # R's missing value is common enough for a try of its own. A row that it leaves all null
            # would pass for an empty one, so then the text is needed after all.
            frame = _read_csv(source, layout, columns, kind, null="NA")
            if frame is not None and _has_null_row(frame):
                frame = None
        if frame is not None and not _beyond_exact(frame):
            return frame
    return _read_csv(source, layout, columns, _AS_TEXT)


def _has_null_row(frame: pl.DataFrame) -> bool:
    return bool(frame.select(pl.all_horizontal(pl.all().is_null()).any()).item())


def _beyond_exact(frame: pl.DataFrame) -> bool:
    """Whether a float is so large that the parser may have dropped some of its digits."""
    floats = pl.col(pl.Float64)
    extremes = frame.select(floats.max().name.suffix("+"), floats.min()).rows()
    return any(value is not None and abs(value) >= EXACT for row in extremes for value in row)


def _count_empty_lines(block: Array) -> int:
    """Count the empty lines that end in a block of bytes, after its first two."""
    feed = block == ord("\n")
    after_feed = feed[1:-1] | (feed[:-2] & (block[1:-1] == ord("\r")))
    return int(np.count_nonzero(feed[2:] & after_feed))


def _rows_are_whole(source: Source, start: int, delimiter: str, frame: pl.DataFrame) -> bool:
    """Whether no row is short. Since none is long, it is enough that the delimiters add up."""
    if source.data[-1:] == delimiter.encode():  # This is the one extra field that Polars lets pass.
        return False
    content = np.frombuffer(source.data, np.uint8)
    # An empty line leaves a null in every column.
    may_have_empty_lines = all(column.has_nulls() for column in frame)
    delimiters = 0
    empty_lines = 0
    for at in range(start, len(content), _BLOCK):
        delimiters += int(np.count_nonzero(content[at : at + _BLOCK] == ord(delimiter)))
        if may_have_empty_lines:
            empty_lines += _count_empty_lines(content[at - 2 : at + _BLOCK])
    expected = (frame.width - 1) * (frame.height - empty_lines)
    if source.data.find(b'"', start) >= 0:  # A quoted field may hold the delimiter.
        for column in frame.select(pl.col(pl.String, pl.Categorical)):
            expected += int(column.cast(pl.String).str.count_matches(delimiter, literal=True).sum())
    return delimiters == expected
