"""Numbers that are all written with one unit, as in "12 kg" or "$5", or as true and false."""

import polars as pl

from .cells import first, first_true
from .messages import show
from .stacked import Stacked

_UNIT = r"[\p{L}%‰°℃℉\p{Sc}][\p{L}%°/·.²³\p{Sc}]{0,11}[23]?"
#: A sign, a currency in front, the number, and a unit behind.
_PARTS = (
    r"^(?<sign>[-+−]?)(?<before>[A-Z]{0,2}\p{Sc}|[A-Z]{3}\s)?\s*"
    r"(?<number>[-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*(?<after>" + _UNIT + ")?$"
)


def without_units(text: pl.Series, stacked: Stacked, wide: bool, notes: list[str]) -> pl.Series:
    """Return the stacked `text` with bare numbers where there was a unit. The columns of a `wide`
    file must share one unit, and those of any other may each have their own."""
    if wide:
        return _without_unit(text, stacked, 0, "every column", notes)
    columns = zip(stacked.names, stacked.split(text), strict=True)
    return pl.concat(
        _without_unit(column, stacked, i * stacked.height, f"column {show(name)}", notes)
        for i, (name, column) in enumerate(columns)
    )


def _without_unit(
    text: pl.Series, stacked: Stacked, start: int, where: str, notes: list[str]
) -> pl.Series:
    """Return the bare numbers of the cells from `start` on, if all have one unit or are true and
    false. Otherwise the texts stay, to be refused."""
    if stacked.stored.slice(start, len(text)).count():
        return text
    first_text = text.drop_nulls().head(1)
    if first_text.str.to_lowercase().is_in(["true", "false"]).any():
        notes.append(f"In {where}, true was read as 1 and false as 0.")
        bits = text.str.to_lowercase().replace_strict({"true": "1", "false": "0"}, default=None)
        return bits.fill_null(text)
    first_parts = first_text.str.extract_groups(_PARTS).struct.unnest()
    if not (first_parts["before"].count() or first_parts["after"].count()):
        return text
    parts = text.str.extract_groups(_PARTS).struct.unnest()
    units = parts["before"].fill_null("").str.strip_chars() + parts["after"].fill_null("")
    units = units.set(parts["number"].is_null(), None)
    one = first_true(units.is_not_null())
    other = first(units != units[one])
    if other is not None:
        raise ValueError(
            f"{stacked.cell(start + one)} and {stacked.cell(start + other)} "
            "are not in one unit: convert them, or name one with --missing if it means no value"
        )
    for name in stacked.names[start // stacked.height : (start + len(text)) // stacked.height]:
        stacked.cells.conventions.units[name] = units[one]
    notes.append(f"In {where}, the numbers were read as shown, without their {show(units[one])}.")
    return (parts["sign"] + parts["number"]).fill_null(text)
