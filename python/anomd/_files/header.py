"""Finding the header among a file's first rows."""

from collections.abc import Sequence
from dataclasses import replace

from . import limits
from .messages import listing, show
from .records import Row
from .request import Request, numbered
from .words import MISSING, NUMBER, SPACES, VALUE, filled, fold, tidy

#: A row's width is compared with that of this many rows below it.
_ROWS_COMPARED = 5


def find_header(rows: Sequence[Row], request: Request) -> int:
    """Return the index of the likeliest header among non-empty rows."""
    if request.options.header_row is not None:
        return 0
    as_names = _likeliest(rows, request)
    words = [name for name in request.names if numbered(name, limits.COLUMNS) is None]
    if words == request.names:
        return as_names
    # A number is a column's name if a row has it, unless that row is plainly one of the data.
    as_numbers = _likeliest(rows, replace(request, values=None, labels=words))
    has_numbers = request.all_in(rows[as_names].cells, by_number=False)
    if has_numbers and not _is_data_under(rows, as_names, as_numbers, request):
        return as_names
    return as_numbers


def _is_data_under(rows: Sequence[Row], index: int, header_index: int, request: Request) -> bool:
    """Whether a row lies among data that begin under another header."""
    if index <= header_index + 1:
        return False
    header, first_data = rows[header_index].cells, rows[header_index + 1].cells
    return (
        len(rows[index].cells) == len(header) == len(first_data)
        and any(map(NUMBER.fullmatch, first_data))
        and not _numbers_over_values(header, request)
    )


def _numbers_over_values(header: Sequence[str], request: Request) -> bool:
    """Whether a column of values that is given by its number has a number for its name."""
    for name in request.values or ():
        if name in map(tidy, header):
            continue
        at = numbered(name, len(header))
        if at is not None and VALUE.fullmatch(header[at]) and NUMBER.match(header[at]):
            return True
    return False


def _likeliest(rows: Sequence[Row], request: Request) -> int:
    index = _by_names(rows, request)
    return _by_widths(rows) if index is None else index


def _by_names(rows: Sequence[Row], request: Request) -> int | None:
    """Return the index of the first row that has the most of the names, or None if none has any."""
    if not request.names:
        return None
    best = None
    most = 0
    for index, (_, cells) in enumerate(rows):
        found = request.found_in(cells, by_number=False)
        # A title may be a column's name and nothing else.
        if found == len(request.names) and (filled(cells) > 1 or request.values):
            return index
        if found > most and filled(cells) > 1:
            best, most = index, found
    return best


def _by_widths(rows: Sequence[Row]) -> int:
    """Return the index of the first row that is as wide as those under it. A title is narrower."""
    widths = [filled(row.cells) for row in rows]
    for index, (_, cells) in enumerate(rows):
        width = widths[index]
        if width > 1 and not cells[0].strip(SPACES):
            width += 1  # A header may leave its corner empty.
        below = sorted(widths[index + 1 : index + 1 + _ROWS_COMPARED])
        if below and (width < below[len(below) // 2] or width < min(2, below[-1])):
            continue
        # Over a row of numbers, several names with gaps between them are still the header.
        names_above = (
            index > 0 and widths[index - 1] > 1 and len(rows[index - 1].cells) == len(cells)
        )
        return index - 1 if names_above and any(map(NUMBER.fullmatch, cells)) else index
    return 0


def _could_be_data(rows: Sequence[Row], index: int, request: Request) -> bool:
    """Whether the header could as well be data. That can be only if no column was found by name."""
    cells = rows[index].cells
    if request.found_in(cells, by_number=False) or not request.all_in(cells):
        return False
    below = rows[index + 1].cells if index + 1 < len(rows) else []
    same_units = _without_numbers(cells) == _without_numbers(below)
    if (same_units and all(map(VALUE.fullmatch, cells))) or _numbers_over_values(cells, request):
        return True
    are_numbers = [bool(NUMBER.fullmatch(word)) for word in map(fold, cells) if word not in MISSING]
    # The file's very first row is trusted unless it has nothing but numbers.
    return any(are_numbers) and (index > 0 or all(are_numbers))


def _without_numbers(cells: Sequence[str]) -> list[str]:
    return [NUMBER.sub("#", cell) for cell in cells]


def check_header(
    rows: Sequence[Row], index: int, request: Request, unit: str, notes: list[str]
) -> None:
    """Refuse a header that could be data, and tell of rows skipped above it. The `unit` is what
    this format calls a row."""
    line, cells = rows[index]
    if request.options.header_row is not None:
        if line != request.options.header_row:
            raise ValueError(f"--header-row {request.options.header_row} is an empty {unit}")
        return
    if _could_be_data(rows, index, request):
        raise ValueError(
            f"{unit} {line} ({listing(cells, 4)}) could be data or the column names: "
            f"give --header-row {line} if it is the names, or else their {unit}"
        )
    if index > 0:
        title = next(cell for cell in rows[0].cells if cell.strip(SPACES))
        notes.append(
            f"The header is {unit} {line}; what is above it, from {show(tidy(title))}, was skipped."
        )
