"""Values that are written with a unit or a sign of currency, or as TRUE and FALSE."""

from collections.abc import Callable

import polars as pl

from .cells import first
from .words import show

_UNIT = r"[\p{L}%‰°℃℉\p{Sc}][\p{L}%°/·.²³\p{Sc}]{0,11}[23]?"
_PARTS = (
    r"^(?<sign>[-+−]?)(?<before>[A-Z]{0,2}\p{Sc}|[A-Z]{3}\s)?\s*"
    r"(?<number>[-+−]?[.,]?\d(?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*(?<after>" + _UNIT + ")?$"
)


def without_unit(text: pl.Series, cell: Callable[[int], str]) -> tuple[pl.Series, str | None]:
    """Return the bare numbers, and how they were read, if all the texts are of one such kind.
    Otherwise the texts stay, to be refused. `cell` describes the text at an index."""
    sample = text.drop_nulls().head(1)
    if sample.str.to_lowercase().is_in(["true", "false"]).any():
        bits = text.str.to_lowercase().replace_strict({"true": "1", "false": "0"}, default=None)
        return bits.fill_null(text), "true was read as 1 and false as 0"
    found = sample.str.extract_groups(_PARTS).struct.unnest()
    if not (found["before"].count() or found["after"].count()):
        return text, None
    parts = text.str.extract_groups(_PARTS).struct.unnest()
    units = parts["before"].fill_null("").str.strip_chars() + parts["after"].fill_null("")
    units = units.set(parts["number"].is_null(), None)
    unit = units.drop_nulls()[0]
    if (other := first(units != unit)) is not None:
        raise ValueError(
            f"{cell(first(units == unit) or 0)} and {cell(other)} are not in one unit: convert "
            "them, or name one with --missing if it means no value"
        )
    bare = (parts["sign"] + parts["number"]).fill_null(text)
    return bare, f"the numbers were read as shown, without their {show(unit)}"
