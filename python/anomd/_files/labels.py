"""Label columns. All cleaning is done on the distinct labels, however many rows there are."""

import polars as pl

from .cells import Cells, first
from .options import ReadOptions
from .words import INVISIBLE, LIKELY_GROUPS, MISSING, SPACES, SPSS_NULL, show, tidy


def read_labels(cells: Cells, name: str, options: ReadOptions, notes: list[str]) -> pl.Series:
    """A text column as an Enum, in order of first appearance unless it has an order of its own."""
    column = cells.data[cells.columns.labels[name]]
    if column.dtype == pl.String:
        column = column.cast(pl.Categorical)
    distinct = column.unique(maintain_order=True).drop_nulls()
    if isinstance(column.dtype, pl.Enum):
        distinct = pl.Series(column.dtype.categories, dtype=column.dtype)
    codes, distinct_codes = column.to_physical(), distinct.to_physical()
    labels = distinct.cast(pl.String).str.strip_chars(SPACES)
    if labels.str.contains(r"[^ -~]|  ").any():
        labels = labels.str.replace_all(rf"[\s{INVISIBLE}]*\s[\s{INVISIBLE}]*", " ")
        labels = labels.str.normalize("NFC")

    def cell(index: int) -> str:
        row = first(codes == distinct_codes[index])
        return f"{show(labels[index])} ({'unused' if row is None else cells.place(row)})"

    labels = labels.set(labels.is_in(["", SPSS_NULL, *map(tidy, options.missing)]), None)
    lower = labels.str.to_lowercase()
    doubtful = lower.is_in(MISSING - LIKELY_GROUPS).fill_null(False)
    if options.label_na == "missing":
        labels = labels.set(doubtful, None)
    elif options.label_na is None and (index := first(doubtful)) is not None:
        raise ValueError(
            f"{cell(index)} in column {show(name)} could be a label or a missing one: "
            "give --label-na keep or --label-na missing"
        )
    if options.label_na != "keep" and (index := first(lower.is_in(LIKELY_GROUPS))) is not None:
        notes.append(
            f"{cell(index)} in column {show(name)} was read as a label; "
            "if it means no label, name it with --missing."
        )

    if options.label_case != "keep" and labels.str.contains(r"\p{Lu}|\p{Lt}").any():
        # Upper case first, so that ß meets SS and the two sigmas meet.
        key = labels.str.to_uppercase().str.to_lowercase().str.replace_all("i\u0307", "i")
        if key.n_unique() < labels.n_unique():
            both = pl.DataFrame({"label": labels, "key": key})
            spelling = both.select(pl.col("label").first().over("key")).to_series()
            if options.label_case is None:
                other = first(spelling != labels) or 0
                raise ValueError(
                    f"{cell(first(labels == spelling[other]) or 0)} and {cell(other)} in column "
                    f"{show(name)} differ only in letter case: give --label-case fold to join "
                    "them or --label-case keep to keep them apart"
                )
            labels = spelling

    dtype = pl.Enum(labels.drop_nulls().unique(maintain_order=True))
    # A table by code is many times faster than replacing each row's.
    every_code = pl.int_range(int(distinct_codes.to_numpy().max(initial=0)) + 1, eager=True)
    by_code = every_code.replace_strict(distinct_codes, labels, default=None)
    return by_code.cast(dtype).gather(codes).alias(name)
