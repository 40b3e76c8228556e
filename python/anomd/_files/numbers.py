"""Reading the value columns as numbers, with nulls for what is missing and no digit lost."""

import polars as pl

from .._input.numbers import EXACT
from .cells import Cells, first
from .decimal_marks import GRAMMARS, INFINITY, in_ascii, point_is_decimal, respelled, standardised
from .options import ReadOptions
from .stacked import Stacked, too_large
from .units import without_units
from .words import MISSING, SPACES


def read_numbers(
    cells: Cells, options: ReadOptions, notes: list[str], wide: bool = False
) -> list[pl.Series]:
    """Return the value columns, all Float64, or all Int64 if doubles would lose digits. In a `wide`
    file they are compared, so they must have one unit."""
    given = [cells.data[position] for position in cells.columns.values.values()]
    if all(column.dtype.is_numeric() and not too_large(column) for column in given):
        parsed = [column.cast(pl.Float64) for column in given]
    else:
        parsed = _parse(Stacked(cells), options, wide, notes)
    columns = []
    for name, original, column in zip(cells.columns.values, given, parsed, strict=True):
        if column.dtype == pl.Float64:
            stored = original.dtype if original.dtype.is_float() else column.dtype
            column = without_codes(column, stored, options)
        columns.append(column.alias(name))
    return columns


def without_codes(column: pl.Series, stored: pl.DataType, options: ReadOptions) -> pl.Series:
    """Put null for NaN, and for the numbers that --missing names. Those are compared in the
    precision in which the file `stored` the column."""
    if column.dtype.is_float() and column.is_nan().any():
        column = column.fill_nan(None)
    if not options.missing:
        return column
    codes = pl.Series(options.missing).str.strip_chars().cast(stored, strict=False).drop_nulls()
    return column.set(column.is_in(codes.cast(column.dtype).implode()).fill_null(False), None)


def as_numbers(texts: pl.Series, options: ReadOptions) -> pl.Series | None:
    """Return roughly what a few texts would be read as, leaving out those that are missing. Return
    None if one of the others is no number."""
    text = texts.cast(pl.String).str.strip_chars(SPACES)
    absent = text.is_in(["", *options.missing]) | text.str.to_lowercase().is_in(MISSING)
    text = in_ascii(text.filter(~absent))
    plain = _plain_numbers(text)
    if plain.null_count() == 0:
        return plain
    marks = ("comma", "point") if options.decimal == "comma" else ("point", "comma")
    for mark in marks:
        if text.str.contains(GRAMMARS[mark]).all():
            return respelled(text, mark).cast(pl.Float64)
    return None


def _plain_numbers(text: pl.Series) -> pl.Series:
    """Parse what is written as a program would write it, and give null for the rest."""
    return text.cast(pl.Float64, strict=False)


def _parse(stacked: Stacked, options: ReadOptions, wide: bool, notes: list[str]) -> list[pl.Series]:
    """Clean the text a step at a time. Each step is skipped if plain parsing already suffices."""
    text = stacked.written
    values = _plain_numbers(text)
    unparsed = text.filter(values.is_null()).drop_nulls()
    if len(unparsed) or options.missing:
        text = _without_missing(text, unparsed, options)
        values = _plain_numbers(text)
        if values.null_count() > text.null_count():
            text = without_units(text, stacked, wide, notes)
            values = _plain_numbers(text)
    all_parsed = values.null_count() == text.null_count()
    if not (all_parsed and point_is_decimal(text, stacked, options)):
        text = text.set(values.is_nan().fill_null(False), None)
        text = standardised(text, stacked, options, notes)
        values = text.cast(pl.Float64)
    return stacked.split(_with_every_digit(text, values.fill_null(stacked.stored), stacked))


def _without_missing(text: pl.Series, unparsed: pl.Series, options: ReadOptions) -> pl.Series:
    """Trim the text, and put null for every spelling of a missing value. The usual spellings are
    sought only among the `unparsed` cells."""
    text = text.str.strip_chars(SPACES)
    words = unparsed.filter(unparsed.str.contains("^[^0-9]*$")).unique().str.strip_chars(SPACES)
    usual = words.filter(words.str.to_lowercase().is_in(MISSING)).to_list()
    absent = text.is_in(list(options.missing)) | text.is_in(usual)
    return text.set(absent.fill_null(False), None)


def _with_every_digit(text: pl.Series, values: pl.Series, stacked: Stacked) -> pl.Series:
    """Return the values as Int64 if some are too large for a double and all are whole. Otherwise
    they stay doubles, unless that would merge two different whole numbers."""
    large = (values.abs() >= EXACT) & text.is_not_null()
    if not large.any():
        return values
    overflow = first(large & values.is_infinite() & ~text.str.contains(INFINITY))
    if overflow is not None:
        raise ValueError(f"{stacked.cell(overflow)} is too large for a 64-bit float")
    digits = text.str.replace(r"\.0*$", "").str.replace(r"^\+?0*([0-9])", "$1")
    fractional = (stacked.stored != stacked.stored.floor()).fill_null(False)
    stored_whole = stacked.stored.set(fractional, None).cast(pl.Int64, strict=False)
    whole = digits.cast(pl.Int64, strict=False).fill_null(stored_whole)
    if whole.null_count() == values.fill_nan(None).null_count():
        return whole
    seen = pl.DataFrame({"digits": digits, "value": values}).with_row_index()
    seen = seen.filter(large & digits.str.contains("^-?[0-9]+$"))
    seen = seen.unique("digits", keep="first", maintain_order=True)
    merged = seen.filter(pl.col("value").is_duplicated()).sort("value", "index")["index"]
    if len(merged):
        raise ValueError(
            f"{stacked.cell(merged[0])} and {stacked.cell(merged[1])} differ, but are the same "
            "64-bit float: subtract a constant from the values"
        )
    return values
