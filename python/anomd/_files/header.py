"""Finding the header among a file's first rows, and the named columns in the header."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from . import limits
from .options import ReadOptions
from .words import MISSING, SPACES, VALUE, fold, listing, show, tidy

Row = tuple[int, list[str]]  # the line or sheet row that the user sees, and its cells
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Request:
    """The columns that the user asked for. Without `values`, all but the labels."""

    values: Sequence[str] | None
    labels: Sequence[str]
    options: ReadOptions
    #: The value columns are the groups; and if `paired`, the rows are blocks.
    wide: bool = False
    paired: bool = False
    #: A weight variable that the file names is then read too, as one more label.
    counted: bool = False

    @property
    def names(self) -> list[str]:
        return [*(self.values or ()), *self.labels]

    def found_in(self, cells: Sequence[str], by_number: bool = True) -> int:
        """How many of the names are among the cells, or `by_number` count to one of them."""
        present = set(map(fold, cells)) if self.names else set()
        return sum(
            fold(name) in present or (by_number and _numbered(name, len(cells)) is not None)
            for name in self.names
        )

    def all_in(self, cells: Sequence[str], by_number: bool = True) -> bool:
        return self.found_in(cells, by_number) == len(self.names)


def _numbered(name: str, width: int) -> int | None:
    """The position of a column that is given by its number, from 1."""
    return int(name) - 1 if re.fullmatch("[1-9][0-9]{0,5}", name) and int(name) <= width else None


@dataclass(frozen=True)
class Columns:
    """Positions by name. `unnamed` are those a wide file would use if they had a name;
    `spare` are the first of the others, which may tell that a row is not data."""

    values: dict[str, int]
    labels: dict[str, int]
    unnamed: list[int]
    spare: list[int]
    #: For each value column that shares its heading with others, that heading.
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def used(self) -> list[int]:
        return [*self.values.values(), *self.labels.values(), *self.unnamed]

    @property
    def kept(self) -> list[int]:
        return [*self.used, *self.spare]


def filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip(SPACES)) for cell in cells)


def find_header(rows: Sequence[Row], request: Request) -> int:
    """The index of the likeliest header among non-empty rows."""
    if request.options.header_row is not None:
        return 0
    spelled = _by_names(rows, request)
    names = [name for name in request.names if _numbered(name, limits.COLUMNS) is None]
    if names == request.names:
        return spelled
    # A number is a column's name if a row has it, unless that row is plainly one of the data.
    counted = _by_names(rows, replace(request, values=None, labels=names))
    (_, cells), (_, header) = rows[spelled], rows[counted]
    is_data = spelled > counted + 1 and len(cells) == len(header) == len(rows[counted + 1][1])
    is_data = is_data and any(map(NUMBER.fullmatch, rows[counted + 1][1]))
    is_data = is_data and not _numbers_over_values(header, request)
    return spelled if request.all_in(cells, by_number=False) and not is_data else counted


def _numbers_over_values(header: Sequence[str], request: Request) -> bool:
    """Whether a column of values that is given by its number has a number for its name."""
    given = (
        _numbered(name, len(header))
        for name in request.values or ()
        if name not in map(tidy, header)
    )
    return any(
        at is not None and VALUE.fullmatch(header[at]) and NUMBER.match(header[at]) for at in given
    )


def _by_names(rows: Sequence[Row], request: Request) -> int:
    best, most = 0, 0
    for index, (_, cells) in enumerate(rows if request.names else ()):
        found = request.found_in(cells, by_number=False)
        # A title may be a column's name and nothing else.
        if found == len(request.names) and (filled(cells) > 1 or request.values):
            return index
        if found > most and filled(cells) > 1:
            best, most = index, found
    if most:
        return best
    # A title is narrower than the table under it. A header may leave its corner empty.
    widths = [filled(cells) for _, cells in rows]
    for index, (_, cells) in enumerate(rows):
        width = widths[index] + (widths[index] > 1 and not cells[0].strip(SPACES))
        below = sorted(widths[index + 1 : index + 6]) or [0]
        if width >= below[len(below) // 2] and width >= min(2, below[-1]):
            # Over a row of numbers, several names with gaps between them are still the header.
            gaps = index and widths[index - 1] > 1 and len(rows[index - 1][1]) == len(cells)
            return index - 1 if gaps and any(map(NUMBER.fullmatch, cells)) else index
    return 0


def check_header(
    rows: Sequence[Row], index: int, request: Request, unit: str, notes: list[str]
) -> None:
    """Refuse a header that could be data, and tell of rows skipped above it."""
    line, cells = rows[index]
    if request.options.header_row is not None:
        if line != request.options.header_row:
            raise ValueError(f"--header-row {request.options.header_row} is an empty {unit}")
        return
    if not request.found_in(cells, by_number=False) and request.all_in(cells):
        words = [word for word in map(fold, cells) if word not in MISSING]
        numbers = sum(bool(NUMBER.fullmatch(word)) for word in words)
        below = rows[index + 1][1] if index + 1 < len(rows) else []
        # Each cell is a number, with the same unit as the one below it.
        forms, forms_below = ([NUMBER.sub("#", cell) for cell in row] for row in (cells, below))
        alike = all(map(VALUE.fullmatch, cells)) and forms == forms_below
        if (
            alike
            or _numbers_over_values(cells, request)
            or (numbers and (index or numbers == len(words)))
        ):
            raise ValueError(
                f"{unit} {line} ({listing(cells, 4)}) could be data or the column names: "
                f"give --header-row {line} if it is the names, or else their {unit}"
            )
    if index:
        title = next(cell for cell in rows[0][1] if cell.strip(SPACES))
        notes.append(
            f"The header is {unit} {line}; what is above it, from {show(tidy(title))}, was skipped."
        )


def choose(
    header: Sequence[str], request: Request, headings: Mapping[int, str] | None = None
) -> Columns:
    """Match the request to the header: exactly if possible, or else in any letter case, or else by
    number. Some columns may have `headings`, each of which names all that are under it."""
    limits.check_columns(len(header))
    names = [tidy(cell) for cell in header]
    folded, counts = [fold(name) for name in names], Counter(names)
    headings = headings or {}

    def position(name: str) -> int:
        for spellings, key in ((names, tidy(name)), (folded, fold(name))):
            hits = [i for i, spelling in enumerate(spellings) if spelling == key and key]
            if len(hits) == 1:
                return hits[0]
            if hits:
                raise _repeated(name, [names[i] for i in hits], hits)
        if (at := _numbered(name, len(names))) is not None:
            if not names[at] or counts[names[at]] > 1:
                names[at] = f"{names[at]} (column {name})" if names[at] else f"column {name}"
            return at
        present = [name for name in names if name]
        hint = " (if that is misread, see --delimiter and --header-row)" * (len(present) < 2)
        raise ValueError(f"no column {show(name)}: the columns are {listing(present)}{hint}")

    def under(name: str) -> list[int]:
        return [i for i, own in headings.items() if fold(own) == fold(name)] or [position(name)]

    values = [i for name in request.values or () for i in under(name)]
    labels = [position(name) for name in request.labels]
    unnamed = []
    if request.values is None:
        values = [i for i, name in enumerate(names) if name and i not in labels]
        unnamed = [i for i, name in enumerate(names) if not name]
    if not values and (request.values is None or not labels):
        raise ValueError(f"no column of values: the columns are {listing(names)}")
    for name, count in Counter(names[i] for i in values + labels).items():
        if count > 1:
            hits = [i for i, other in enumerate(names) if other == name]
            if len(hits) > 1:
                raise _repeated(name, [name] * len(hits), hits)
            raise ValueError(f"column {show(name)} is named twice: each role needs its own column")
    spare = sorted(set(range(len(names))) - {*values, *labels, *unnamed})[: limits.SPARE_COLUMNS]
    return Columns(
        {names[i]: i for i in values},
        {names[i]: i for i in labels},
        unnamed,
        spare,
        {names[i]: headings[i] for i in values if i in headings},
    )


def _repeated(name: str, spellings: list[str], hits: list[int]) -> ValueError:
    remedy = (
        "spell it exactly"
        if len(set(spellings)) > 1
        else "give its number, or rename one in the file"
    )
    return ValueError(
        f"{show(name)} could be column {hits[0] + 1} or column {hits[1] + 1} "
        f"({listing(spellings, 2)}): {remedy}"
    )
