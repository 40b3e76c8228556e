"""Label columns. All cleaning is done on the distinct labels, however many rows there are."""

from dataclasses import dataclass

import polars as pl

from .cells import Cells, first, first_true, is_text
from .columns import Columns
from .conventions import Conventions
from .messages import show
from .numbers import without_codes
from .options import ReadOptions
from .words import INVISIBLE, LIKELY_GROUPS, MISSING, SPACES, SPSS_NULL, tidy


class _Distinct:
    """A text column as codes, and the label of each code that occurs or is declared."""

    def __init__(self, cells: Cells, name: str) -> None:
        self._cells = cells
        self.name = name
        column = cells.data[cells.columns.labels[name]]
        if column.dtype == pl.String:
            column = column.cast(pl.Categorical)
        if isinstance(column.dtype, pl.Enum):
            distinct = pl.Series(column.dtype.categories, dtype=column.dtype)
        else:
            distinct = column.unique(maintain_order=True).drop_nulls()
        self._row_codes = column.to_physical()
        self._codes = distinct.to_physical()
        #: Each step of the cleaning replaces these. A null is a label that means no label.
        self.labels = _tidied(distinct.cast(pl.String))

    def cell(self, index: int) -> str:
        """Quote a label and say where it first occurs, for a message."""
        row = first(self._row_codes == self._codes[index])
        where = "unused" if row is None else self._cells.place(row)
        return f"{show(self.labels[index])} ({where})"

    def as_column(self) -> pl.Series:
        dtype = pl.Enum(self.labels.drop_nulls().unique(maintain_order=True))
        # A table by code is many times faster than replacing each row's.
        every_code = pl.int_range(int(self._codes.to_numpy().max(initial=0)) + 1, eager=True)
        by_code = every_code.replace_strict(self._codes, self.labels, default=None)
        return by_code.cast(dtype).gather(self._row_codes).alias(self.name)


def label_column(cells: Cells, name: str, options: ReadOptions, notes: list[str]) -> pl.Series:
    """Return a clean column of labels. In a typed format it keeps its type."""
    column = cells.data[cells.columns.labels[name]]
    if is_text(column.dtype):
        clean = _read_text(cells, name, options, notes)
        if not cells.conventions.typed or column.dtype == pl.Enum:
            return clean
        return clean.cast(pl.String).cast(column.dtype)
    if column.dtype.is_numeric():
        column = without_codes(column, column.dtype, options)
    if column.dtype.is_float() and column.dtype != pl.Float64:
        # By way of text, a label of single precision becomes 0.1 and not 0.10000000149.
        column = column.cast(pl.String).cast(pl.Float64)
    return column.alias(name)


@dataclass(frozen=True)
class _Apart(Cells):
    """Labels that stand in no row of a file."""

    where: str = ""

    def place(self, row: int) -> str:
        return self.where


def cleaned_apart(
    labels: pl.Series, where: str, options: ReadOptions, notes: list[str]
) -> pl.Series:
    """Clean labels as a typed file's column would be. A message says that they are `where`."""
    columns = Columns(values={}, labels={labels.name: 0}, unnamed=[], spare=[])
    typed = Conventions(typed=True)
    cells = _Apart(columns, {0: labels}, "row", lambda row: row, conventions=typed, where=where)
    return label_column(cells, labels.name, options, notes)


def _read_text(cells: Cells, name: str, options: ReadOptions, notes: list[str]) -> pl.Series:
    """Return a text column as an Enum, in order of first appearance unless it has its own order."""
    distinct = _Distinct(cells, name)
    _settle_missing(distinct, options, notes)
    _settle_letter_case(distinct, options)
    return distinct.as_column()


def _tidied(labels: pl.Series) -> pl.Series:
    """Trim the labels, with single spaces inside and composed accents."""
    labels = labels.str.strip_chars(SPACES)
    if not labels.str.contains(r"[^ -~]|  ").any():
        return labels
    return labels.str.replace_all(rf"[\s{INVISIBLE}]*\s[\s{INVISIBLE}]*", " ").str.normalize("NFC")


def _settle_missing(distinct: _Distinct, options: ReadOptions, notes: list[str]) -> None:
    """Put null for the labels that mean no label. One such as NA needs --label-na."""
    surely_missing = distinct.labels.is_in(["", SPSS_NULL, *map(tidy, options.missing)])
    distinct.labels = distinct.labels.set(surely_missing, None)
    if options.label_na == "keep":
        return
    lower = distinct.labels.str.to_lowercase()
    doubtful = lower.is_in(MISSING - LIKELY_GROUPS).fill_null(False)
    if options.label_na == "missing":
        distinct.labels = distinct.labels.set(doubtful, None)
    elif doubtful.any():
        raise ValueError(
            f"{distinct.cell(first_true(doubtful))} in column {show(distinct.name)} could be a "
            "label or a missing one: give --label-na keep or --label-na missing"
        )
    likely_group = first(lower.is_in(LIKELY_GROUPS))
    if likely_group is not None:
        notes.append(
            f"{distinct.cell(likely_group)} in column {show(distinct.name)} was read as a label; "
            "if it means no label, name it with --missing."
        )


def case_keys(labels: pl.Series) -> pl.Series:
    """Return texts that are equal where the labels differ at most in letter case."""
    # Upper case comes first, so that ß meets SS and the two sigmas meet.
    return labels.str.to_uppercase().str.to_lowercase().str.replace_all("i\u0307", "i")


def _settle_letter_case(distinct: _Distinct, options: ReadOptions) -> None:
    """Give labels that differ only in case their first spelling. That needs --label-case."""
    labels = distinct.labels
    if options.label_case == "keep" or not labels.str.contains(r"\p{Lu}|\p{Lt}").any():
        return
    key = case_keys(labels)
    if key.n_unique() == labels.n_unique():
        return
    both = pl.DataFrame({"label": labels, "key": key})
    first_spelling = both.select(pl.col("label").first().over("key")).to_series()
    if options.label_case is None:
        later = first_true(first_spelling != labels)
        earlier = first_true(labels == first_spelling[later])
        raise ValueError(
            f"{distinct.cell(earlier)} and {distinct.cell(later)} in column "
            f"{show(distinct.name)} differ only in letter case: give --label-case fold to join "
            "them or --label-case keep to keep them apart"
        )
    distinct.labels = first_spelling
