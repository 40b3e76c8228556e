"""Whether a file's decimal mark is a point or a comma, and respelling its numbers plainly."""

import polars as pl

from .cells import first
from .options import ReadOptions
from .stacked import Stacked

#: A number such as 1,234, whose one mark could be a decimal one or could separate thousands.
GROUPED = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
INFINITY = r"(?i)^[-+]?inf(inity)?$"

#: The spaces and apostrophes that separate thousands beside either decimal mark.
_GAPS = " \xa0\u2009\u202f'’"
#: The ASCII for signs and marks, and for the full-width, Arabic, Persian and Devanagari digits.
#: Unicode's own normalisation, NFKC, would turn 10² into 102.
_PLAIN = dict(zip("−–‐‑－＋．，٫", "-----+.,.", strict=True)) | {
    chr(zero + digit): str(digit) for zero in (0xFF10, 0x660, 0x6F0, 0x966) for digit in range(10)
}
#: One of this many numbers with a point must show that the point is a decimal one.
_POINTS_SEARCHED = 1000


def _grammar(decimal: str, thousands: str) -> str:
    three = "[0-9]{3}"
    western = f"[1-9][0-9]{{0,2}}(({thousands}{three})+|([{_GAPS}]{three})+)"
    whole = f"[0-9]+|{western}"
    if thousands == ",":
        indian = f"[1-9][0-9]?({thousands}[0-9]{{2}})+{thousands}{three}"
        whole += f"|{indian}"
    return f"^[-+]?(({whole})({decimal}[0-9]*)?|{decimal}[0-9]+)([eE][-+]?[0-9]+)?$|{INFINITY}"


#: For each decimal mark, the pattern of a number that is written with it.
GRAMMARS = {"point": _grammar(r"\.", ","), "comma": _grammar(",", r"\.")}


def in_ascii(text: pl.Series) -> pl.Series:
    return text.str.replace_many(list(_PLAIN), list(_PLAIN.values()))


def respelled(text: pl.Series, mark: str) -> pl.Series:
    """Write numbers that have this decimal mark with a point, and with no separators."""
    thousands = "," if mark == "point" else "."
    text = text.str.replace_all(f"[{_GAPS}{thousands}]", "")
    return text.str.replace(",", ".", literal=True)


def point_is_decimal(text: pl.Series, stacked: Stacked, options: ReadOptions) -> bool:
    """Whether texts that all parse with a decimal point were surely written with one."""
    if options.decimal is not None:
        return options.decimal != "comma"
    if stacked.cells.point == "decimal":
        return True
    points = text.filter(text.str.contains(".", literal=True))
    return len(points) == 0 or not points.head(_POINTS_SEARCHED).str.contains(GROUPED).all()


def standardised(
    text: pl.Series, stacked: Stacked, options: ReadOptions, notes: list[str]
) -> pl.Series:
    """Respell every number of the stacked `text` with a decimal point and no separators."""
    if text.str.contains("[^ -~]").any():
        text = in_ascii(text)
    fits = {mark: text.str.contains(grammar) for mark, grammar in GRAMMARS.items()}
    _refuse_words(~(fits["point"] | fits["comma"]), stacked, options)
    mark = options.decimal
    if mark is None:
        mark = _decimal_mark(text, fits, stacked, notes)
    misfit = first(~fits[mark])
    if misfit is not None:
        raise ValueError(f"{stacked.cell(misfit)} is not a number with --decimal {mark}")
    stacked.cells.conventions.decimal_comma = mark == "comma"
    return respelled(text, mark)


def _refuse_words(is_no_number: pl.Series, stacked: Stacked, options: ReadOptions) -> None:
    index = first(is_no_number)
    if index is None:
        return
    count = f" ({is_no_number.sum():,} cells are not)" if is_no_number.sum() > 1 else ""
    in_first_row = index % stacked.height == 0
    hint = ", or see --header-row and --levels" if in_first_row else ""
    kind = "among the --levels" if options.levels else "a number"
    raise ValueError(
        f"{stacked.cell(index)} is not {kind}{count}: correct it, or name it with "
        f"--missing if it means no value{hint}"
    )


def _decimal_mark(
    text: pl.Series, fits: dict[str, pl.Series], stacked: Stacked, notes: list[str]
) -> str:
    """Decide on the decimal mark, given which cells each mark `fits`."""
    needs_point = first(fits["point"] & ~fits["comma"])
    needs_comma = first(fits["comma"] & ~fits["point"])
    if needs_point is not None and needs_comma is not None:
        raise ValueError(
            f"{stacked.cell(needs_point)} needs a decimal point but {stacked.cell(needs_comma)} a "
            "decimal comma: correct one of them, as --decimal holds for the whole file"
        )
    grouped = text.str.contains(GROUPED)
    doubtful_point = first(grouped & text.str.contains(".", literal=True))
    doubtful_comma = first(grouped & text.str.contains(",", literal=True))
    if needs_point is None and needs_comma is None:
        _check_doubtful_marks(doubtful_point, doubtful_comma, stacked, notes)
        return "point"
    if needs_point is not None:
        mark, thousands = "point", doubtful_comma
    else:
        mark, thousands = "comma", doubtful_point
    if thousands is not None:
        notes.append(
            f"Other values have a decimal {mark}, so {stacked.cell(thousands)} was read as "
            f"{text[thousands].replace(',', '').replace('.', '')}."
        )
    return mark


def _check_doubtful_marks(
    point: int | None, comma: int | None, stacked: Stacked, notes: list[str]
) -> None:
    """Refuse or note the first cells like 1.234 and 1,234, when no other cell settles the mark."""
    policy = stacked.cells.point
    refused = point if comma is None and policy == "ask" else comma
    if refused is not None:
        raise ValueError(
            f"{stacked.cell(refused)} could have a decimal mark or a thousands separator: "
            "give --decimal point or --decimal comma"
        )
    if point is not None and policy == "note":
        stacked.cells.conventions.guessed_point = stacked.cell(point)
        notes.append(
            f"The point in {stacked.cell(point)} was read as a decimal mark; "
            "if it separates thousands, give --decimal comma."
        )
