"""Value columns: missing values, units, decimal marks, thousands separators and large integers."""

from dataclasses import replace

import polars as pl

from .cells import Cells, first
from .options import ReadOptions
from .words import MISSING, SPACES, show, tidy

EXACT = 2**53  # from here on, doubles no longer hold every whole number
GROUPED = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # reads both ways

_GAPS = " \xa0\u2009\u202f'’"
# Signs, and the full-width, Arabic, Persian and Devanagari digits. NFKC would turn 10² into 102.
_PLAIN = dict(zip("−–‐‑－＋．，٫", "-----+.,.", strict=True)) | {
    chr(zero + digit): str(digit) for zero in (0xFF10, 0x660, 0x6F0, 0x966) for digit in range(10)
}
_INFINITY = r"(?i)^[-+]?inf(inity)?$"
_UNIT = r"[\p{L}%‰°℃℉\p{Sc}][\p{L}%°/·.²³\p{Sc}]{0,11}[23]?"
_PARTS = (
    r"^(?<sign>[-+−]?)(?<before>[A-Z]{0,2}\p{Sc}|[A-Z]{3}\s)?\s*"
    r"(?<number>[-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*(?<after>" + _UNIT + ")?$"
)


def _grammar(decimal: str, thousands: str) -> str:
    three = "[0-9]{3}"
    western = f"[1-9][0-9]{{0,2}}(({thousands}{three})+|([{_GAPS}]{three})+)"
    indian = f"[1-9][0-9]?({thousands}[0-9]{{2}})+{thousands}{three}"
    whole = f"[0-9]+|{western}" + (f"|{indian}" if thousands == "," else "")
    return f"^[-+]?(({whole})({decimal}[0-9]*)?|{decimal}[0-9]+)([eE][-+]?[0-9]+)?$|{_INFINITY}"


_GRAMMARS = {"point": _grammar(r"\.", ","), "comma": _grammar(",", r"\.")}


def read_numbers(
    cells: Cells, options: ReadOptions, notes: list[str], wide: bool = False
) -> list[pl.Series]:
    """The value columns, all Float64, or all Int64 if doubles would lose digits. In a `wide`
    file they are compared, so they must have one unit."""
    names = list(cells.columns.values)
    columns = [cells.data[position] for position in cells.columns.values.values()]
    if all(column.dtype.is_numeric() and not _too_large(column) for column in columns):
        values = [column.cast(pl.Float64) for column in columns]
    else:
        values = _Text(cells, options, notes).read(wide)
    for i, column in enumerate(values):
        if column.dtype == pl.Float64:
            stored = columns[i].dtype if columns[i].dtype.is_float() else column.dtype
            column = without_codes(column, stored, options)
        values[i] = column.alias(names[i])
    return values


def without_codes(column: pl.Series, stored: pl.DataType, options: ReadOptions) -> pl.Series:
    """Null for NaN, and for the numbers that --missing names in the precision that was `stored`."""
    if column.dtype.is_float() and column.is_nan().any():
        column = column.fill_nan(None)
    if not options.missing:
        return column
    codes = pl.Series(options.missing).str.strip_chars().cast(stored, strict=False).drop_nulls()
    return column.set(column.is_in(codes.cast(column.dtype).implode()).fill_null(False), None)


def with_levels(cells: Cells, options: ReadOptions) -> Cells:
    """Put ranks in place of the --levels. Any other text stays, to be judged as usual."""
    dtype = pl.Enum([level for level in options.levels if level not in options.missing])
    data, scaled = dict(cells.data), {}
    for at in cells.columns.values.values():
        text = data[at].cast(pl.String)
        if at in cells.numbers or data[at].dtype.is_float():
            numbers = cells.numbers.get(at, data[at]).cast(pl.String).str.strip_suffix(".0")
            text = numbers.fill_null(text)
        text = text.replace({x: tidy(x) for x in text.drop_nulls().unique()})
        scaled[at] = text.cast(dtype, strict=False)
        data[at] = scaled[at].to_physical().cast(pl.String).fill_null(text)
    return replace(cells, data=data, scaled=scaled, numbers={})


def as_numbers(texts: pl.Series, options: ReadOptions) -> pl.Series | None:
    """Roughly what a few texts would be read as, or None if one is neither a number nor missing."""
    text = texts.cast(pl.String).str.strip_chars(SPACES)
    absent = text.is_in(["", *options.missing]) | text.str.to_lowercase().is_in(MISSING)
    text = text.filter(~absent).str.replace_many(list(_PLAIN), list(_PLAIN.values()))
    if (plain := text.cast(pl.Float64, strict=False)).null_count() == 0:
        return plain
    for mark in sorted(_GRAMMARS, key=lambda mark: mark != (options.decimal or "point")):
        if text.str.contains(_GRAMMARS[mark]).all():
            return _respelled(text, mark).cast(pl.Float64)
    return None


def _respelled(text: pl.Series, mark: str) -> pl.Series:
    text = text.str.replace_all(f"[{_GAPS}{',' if mark == 'point' else '.'}]", "")
    return text.str.replace(",", ".", literal=True)


def on_its_scale(column: pl.Series, cells: Cells) -> pl.Series:
    """The durations or ordered levels that a column of numbers stood in for, if any."""
    scaled = cells.scaled.get(cells.columns.values[column.name])
    if scaled is None:
        return column
    if (row := first(column.is_not_null() & scaled.is_null())) is not None:
        kind = "a time like the others" if scaled.dtype == pl.Duration else "among the --levels"
        raise ValueError(
            f"{column[row]:.15g} ({cells.place(row)}, column {show(column.name)}) is not {kind}: "
            "correct it, or name it with --missing if it means no value"
        )
    if scaled.dtype == pl.Duration:  # --missing has named some by their seconds.
        scaled = pl.select(pl.when(column.is_not_null()).then(scaled)).to_series()
    return scaled.alias(column.name)


def _too_large(column: pl.Series) -> bool:
    return not column.dtype.is_float() and bool((column.cast(pl.Float64).abs() >= EXACT).any())


class _Text:
    """All value columns end to end, since a file has one decimal mark."""

    def __init__(self, cells: Cells, options: ReadOptions, notes: list[str]) -> None:
        self.cells, self.options, self.notes = cells, options, notes
        texts, typed = [], []
        for position in cells.columns.values.values():
            column = cells.data[position].alias("")  # Polars reads "^y$" as a pattern.
            self.height = len(column)
            nothing = pl.Series(dtype=pl.Float64).extend_constant(None, len(column))
            if column.dtype.is_numeric() and not (_too_large(column) or column.dtype.is_integer()):
                texts.append(nothing.cast(pl.String))
                typed.append(column.cast(pl.Float64))
            else:
                texts.append(column.cast(pl.String))
                typed.append(cells.numbers.get(position, nothing))
        self.raw, self.typed = pl.concat(texts), pl.concat(typed)

    def read(self, wide: bool) -> list[pl.Series]:
        text = self.raw
        values = text.cast(pl.Float64, strict=False)
        unparsed = text.filter(values.is_null()).drop_nulls()
        if len(unparsed) or self.options.missing:
            text = text.str.strip_chars(SPACES)
            absent = text.is_in(list(self.options.missing))
            words = unparsed.filter(unparsed.str.contains("^[^0-9]*$")).unique()
            words = words.str.strip_chars(SPACES)
            absent |= text.is_in(words.filter(words.str.to_lowercase().is_in(MISSING)).to_list())
            text = text.set(absent.fill_null(False), None)
            values = text.cast(pl.Float64, strict=False)
            if values.null_count() > text.null_count():
                text = self._without_units(text, wide)
                values = text.cast(pl.Float64, strict=False)
        plain = values.null_count() == text.null_count() and self.options.decimal != "comma"
        if not (plain and self._point_is_decimal(text)):
            text = self._standardise(text.set(values.is_nan().fill_null(False), None))
            values = text.cast(pl.Float64)
        values = self._keep_digits(text, values.fill_null(self.typed))
        count = len(self.cells.columns.values)
        return [values.slice(i * self.height, self.height) for i in range(count)]

    def _without_units(self, text: pl.Series, wide: bool) -> pl.Series:
        if wide:
            return self._without_unit(text, 0, "every column")
        starts = zip(range(0, len(text), self.height), self.cells.columns.values, strict=True)
        return pl.concat(
            self._without_unit(text.slice(start, self.height), start, f"column {show(name)}")
            for start, name in starts
        )

    def _without_unit(self, text: pl.Series, start: int, where: str) -> pl.Series:
        """The bare numbers of the rows from `start`, if all have one unit or are true and false.
        Otherwise the texts stay, to be refused."""
        if self.typed.slice(start, len(text)).count():
            return text
        sample = text.drop_nulls().head(1)
        if sample.str.to_lowercase().is_in(["true", "false"]).any():
            self.notes.append(f"In {where}, true was read as 1 and false as 0.")
            bits = text.str.to_lowercase().replace_strict({"true": "1", "false": "0"}, default=None)
            return bits.fill_null(text)
        found = sample.str.extract_groups(_PARTS).struct.unnest()
        if not (found["before"].count() or found["after"].count()):
            return text
        parts = text.str.extract_groups(_PARTS).struct.unnest()
        units = parts["before"].fill_null("").str.strip_chars() + parts["after"].fill_null("")
        units = units.set(parts["number"].is_null(), None)
        unit = units[one := first(units.is_not_null()) or 0]
        if (other := first(units != unit)) is not None:
            raise ValueError(
                f"{self._cell(start + one)} and {self._cell(start + other)} "
                "are not in one unit: convert them, or name one with --missing if it means no value"
            )
        self.notes.append(
            f"In {where}, the numbers were read as shown, without their {show(unit)}."
        )
        return (parts["sign"] + parts["number"]).fill_null(text)

    def _cell(self, index: int) -> str:
        column, row = divmod(index, self.height)
        name = list(self.cells.columns.values)[column]
        return f"{show(self.raw[index])} ({self.cells.place(row)}, column {show(name)})"

    def _point_is_decimal(self, text: pl.Series) -> bool:
        if self.options.decimal or self.cells.point == "decimal":
            return True
        points = text.filter(text.str.contains(".", literal=True))
        return not len(points) or not points.head(1000).str.contains(GROUPED).all()

    def _standardise(self, text: pl.Series) -> pl.Series:
        """Respell every number with a decimal point and no separators."""
        if text.str.contains("[^ -~]").any():
            text = text.str.replace_many(list(_PLAIN), list(_PLAIN.values()))
        fits = {mark: text.str.contains(grammar) for mark, grammar in _GRAMMARS.items()}
        wrong = ~(fits["point"] | fits["comma"])
        if (index := first(wrong)) is not None:
            count = f" ({wrong.sum():,} cells are not)" if wrong.sum() > 1 else ""
            header = "" if index % self.height else ", or see --header-row and --levels"
            kind = "among the --levels" if self.options.levels else "a number"
            raise ValueError(
                f"{self._cell(index)} is not {kind}{count}: correct it, or name it with "
                f"--missing if it means no value{header}"
            )
        mark = self.options.decimal or self._decide(text, fits)
        if (index := first(~fits[mark])) is not None:
            raise ValueError(f"{self._cell(index)} is not a number with --decimal {mark}")
        return _respelled(text, mark)

    def _decide(self, text: pl.Series, fits: dict[str, pl.Series]) -> str:
        point = first(fits["point"] & ~fits["comma"])
        comma = first(fits["comma"] & ~fits["point"])
        if point is not None and comma is not None:
            raise ValueError(
                f"{self._cell(point)} needs a decimal point but {self._cell(comma)} a decimal "
                "comma: correct one of them, as --decimal holds for the whole file"
            )
        grouped = text.str.contains(GROUPED)
        with_point = first(grouped & text.str.contains(".", literal=True))
        with_comma = first(grouped & text.str.contains(",", literal=True))
        if point is not None or comma is not None:
            mark, index = ("point", with_comma) if comma is None else ("comma", with_point)
            if index is not None:
                self.notes.append(
                    f"Other values have a decimal {mark}, so {self._cell(index)} was read as "
                    f"{text[index].replace(',', '').replace('.', '')}."
                )
            return mark
        index = with_point if with_comma is None and self.cells.point == "ask" else with_comma
        if index is not None:
            raise ValueError(
                f"{self._cell(index)} could have a decimal mark or a thousands separator: "
                "give --decimal point or --decimal comma"
            )
        if with_point is not None and self.cells.point == "note":
            self.notes.append(
                f"The point in {self._cell(with_point)} was read as a decimal mark; "
                "if it separates thousands, give --decimal comma."
            )
        return "point"

    def _keep_digits(self, text: pl.Series, values: pl.Series) -> pl.Series:
        large = (values.abs() >= EXACT) & text.is_not_null()
        if not large.any():
            return values
        overflow = large & values.is_infinite() & ~text.str.contains(_INFINITY)
        if (index := first(overflow)) is not None:
            raise ValueError(f"{self._cell(index)} is too large for a 64-bit float")
        digits = text.str.replace(r"\.0*$", "").str.replace(r"^\+?0*([0-9])", "$1")
        typed = self.typed.set((self.typed != self.typed.floor()).fill_null(False), None)
        whole = digits.cast(pl.Int64, strict=False).fill_null(typed.cast(pl.Int64, strict=False))
        if whole.null_count() == values.fill_nan(None).null_count():
            return whole
        seen = pl.DataFrame({"digits": digits, "value": values}).with_row_index()
        seen = seen.filter(large & digits.str.contains("^-?[0-9]+$"))
        seen = seen.unique("digits", keep="first", maintain_order=True)
        merged = seen.filter(pl.col("value").is_duplicated()).sort("value", "index")["index"]
        if len(merged):
            raise ValueError(
                f"{self._cell(merged[0])} and {self._cell(merged[1])} differ, but are the same "
                "64-bit float: subtract a constant from the values"
            )
        return values
