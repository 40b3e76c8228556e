"""A sheet's columns as its user sees them, telling numbers and times from text.

No one of fastexcel's types will do. As text, it rounds numbers to nine decimals. As floats, it also
parses text and turns TRUE into 1. Only as dates does it convert number cells and nothing that
merely looks like one.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from .._input.numbers import EXACT
from .decimal_marks import GROUPED
from .sheets import Sheet
from .words import clock

#: A date before this year may be a time, counted from the format's first day in 1899 or 1904.
_FIRST_YEAR_OF_DATES = "1905"


class ValueColumn(NamedTuple):
    #: The cells that hold text, with null for the others.
    text: pl.Series
    #: The cells that hold numbers or times, the times in seconds, with null for the others.
    numbers: pl.Series
    #: The cells that hold times, as durations; or None if no cell does.
    durations: pl.Series | None


def value_column(sheet: Sheet, position: int, rows: pl.Series) -> ValueColumn:
    text, number = sheet.text[:, position], sheet.as_type("float")[:, position]
    seconds = _seconds(sheet, position, rows)
    rounded = text.cast(pl.Float64, strict=False)
    is_number = (rounded.abs() < EXACT).fill_null(False) & number.is_not_null()
    # Only for a cell like 1.234 does it matter whether it is a number or text that looks like one.
    doubtful = text.str.contains(GROUPED).fill_null(False) & is_number
    if doubtful.any():
        is_number &= ~doubtful | sheet.as_type("datetime")[:, position].is_not_null()
    microseconds = seconds.gather(rows) * 1e6
    durations = None
    if microseconds.count():
        durations = microseconds.round().cast(pl.Int64).cast(pl.Duration("us"))
    return ValueColumn(
        text=text.set(is_number | seconds.is_not_null(), None).gather(rows),
        numbers=number.set(~is_number, None).fill_null(seconds).gather(rows),
        durations=durations,
    )


def label_column(sheet: Sheet, position: int, rows: pl.Series, header_row: int) -> pl.Series:
    text, number = sheet.text[:, position], sheet.as_type("float")[:, position]
    was_rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    text = _seconds(sheet, position, rows).map_elements(clock, pl.String).fill_null(text)
    if was_rounded.any():
        in_full = [f"{x:.15g}" for x in number.filter(was_rounded)]
        text = text.scatter(was_rounded.arg_true(), in_full)
    return _fill_merged(as_shown(text), sheet, position, header_row).gather(rows)


def as_shown(text: pl.Series) -> pl.Series:
    """Write dates without a time of midnight, and times without the format's first day."""
    text = text.str.replace(r"^1899-12-3[01] (\d\d:)", "$1")
    text = text.str.replace(r"^PT(\d+)H(\d\d)M(\d\d)S$", "$1:$2:$3")
    return text.str.replace(r"^(\d{4}-\d\d-\d\d)[ T]00:00:00$", "$1")


def _seconds(sheet: Sheet, position: int, rows: pl.Series) -> pl.Series:
    """Return the times in a column, with null for its other cells. As text, the times of ods are as
    in PT36H00M00S, and Excel's are dates soon after the day that the format counts from."""
    text = sheet.text.to_series(position)
    dates = text.gather(rows).str.extract(r"^(\d{4}-\d\d-\d\d \d\d:.*)").drop_nulls().sort()
    if len(dates) and dates[-1] < _FIRST_YEAR_OF_DATES:
        latest = sheet.load(skip_rows=text.index_of(dates[-1]), n_rows=1).selected_columns[position]
        if dates[0].startswith("1899-12-3") or latest.dtype == "duration":
            times = sheet.as_type("duration")[:, position]
            return pl.Series(times.dt.total_milliseconds().to_numpy() / 1e3, nan_to_null=True)
    sign, *parts = text.str.extract_groups(r"^(-?)PT(\d+)H(\d+)M([\d.]+)S$").struct.unnest()
    hours, minutes, rest = ((sign + part).cast(pl.Float64, strict=False) for part in parts)
    return 3600 * hours + 60 * minutes + rest


def _fill_merged(text: pl.Series, sheet: Sheet, position: int, header_row: int) -> pl.Series:
    """Repeat a label that is merged down several rows. It is stored in the first of them alone."""
    origin = np.arange(len(text))
    for cell in sheet.marks.merged:
        if cell.left == position + sheet.left and header_row < cell.top < len(text):
            origin[cell.top : cell.bottom] = cell.top - 1
    return text.gather(origin)
