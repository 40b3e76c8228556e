"""A wide table's header, which may have headings that each stand over several columns."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .header import check_header, find_header
from .messages import listing, show
from .records import Row
from .request import Request
from .statistics import named_by
from .words import MISSING, fold, tidy

#: How many headings a note lists, and how many of the columns under each.
_MOST_LISTED = 6

#: The positions of the columns under each heading.
_Spans = dict[str, list[int]]


class Header(NamedTuple):
    """A header of one row or two."""

    #: The index of its last row, among the rows that were searched.
    last: int
    names: list[str]
    #: By position, the heading of each column that is pooled with others.
    headings: dict[int, str]


def read_header(
    rows: Sequence[Row],
    request: Request,
    unit: str,
    notes: list[str],
    merged: Mapping[tuple[int, int], int] | None = None,
) -> Header:
    """Find and check the header. The `unit` is what this format calls a row, and `merged` has the
    width of each merged cell, by its row's number and its position."""
    index = find_header(rows, request)
    for top in _possible_headings(index, request):
        header = _with_headings(rows, top, merged or {}, is_no_title=top == index)
        if header is None:
            continue
        if request.paired or request.labels:
            raise ValueError(
                f"{unit} {rows[top].line} has headings over several columns, but in blocks each "
                "treatment must be one column: name the columns in one row"
            )
        check_header(rows, top, request, unit, notes)
        notes.append(_pooling_note(header, rows[header.last], two_rows=header.last > top))
        return header
    check_header(rows, index, request, unit, notes)
    return Header(index, rows[index].cells, {})


def _possible_headings(index: int, request: Request) -> list[int]:
    """Return the indices of the rows that may hold headings, given that of the likeliest header."""
    if not request.wide:
        return []
    # A row of headings is taken for a title, unless it has the names that were asked for.
    if index > 0 and request.values is None and not request.paired:
        return [index - 1, index]
    return [index]


def _pooling_note(header: Header, last_row: Row, *, two_rows: bool) -> str:
    under: dict[str, list[str]] = {}
    for at, heading in header.headings.items():
        own = last_row.cells[at] if two_rows else f"column {at + 1}"
        under.setdefault(heading, []).append(tidy(own))
    groups = ", ".join(
        f"{show(heading)} ({listing(names, _MOST_LISTED)})"
        for heading, names in [*under.items()][:_MOST_LISTED]
    )
    apart = f"; --header-row {last_row.line} keeps them apart" if two_rows else ""
    return f"The columns under each heading were read as one group: {groups}{apart}."


def _with_headings(
    rows: Sequence[Row], top: int, merged: Mapping[tuple[int, int], int], *, is_no_title: bool
) -> Header | None:
    """Read the row at `top` as headings, or return None if it holds none. Under it may be the names
    of replicates, or else the data themselves."""
    if top + 1 >= len(rows):
        return None
    lower = [tidy(cell) for cell in rows[top + 1].cells]
    upper = [tidy(cell) for cell in rows[top].cells]
    upper += [""] * (len(lower) - len(upper))
    widths = [merged.get((rows[top].line, at), 1) for at in range(len(upper))]
    spans = _spans_over(upper, lower)
    names = [[lower[at] for at in span] for span in spans.values()]
    if not _are_names(names):
        merged_spans = _merged_spans(upper, widths)
        return None if merged_spans is None else _header(top, upper, merged_spans)

    all_merged = all(widths[span[0]] >= len(span) for span in spans.values())
    if not _are_replicates(names, all_merged=all_merged, is_no_title=is_no_title):
        return None
    _refuse_summaries(names)
    lower += [""] * (len(upper) - len(lower))
    own_names = [above or below for above, below in zip(upper, lower, strict=True)]
    return _header(top + 1, own_names, spans)


def _header(last: int, own_names: list[str], spans: _Spans) -> Header:
    """Name each column after its heading and its number, if it has a heading."""
    headings = {at: heading for heading, span in spans.items() for at in span}
    names = [
        f"{headings[at]}, column {at + 1}" if at in headings else name
        for at, name in enumerate(own_names)
    ]
    return Header(last, names, headings)


def _spans_over(upper: list[str], lower: list[str]) -> _Spans:
    """Let each heading run on to the next, over the cells of the lower row that are filled."""
    spans: _Spans = {}
    heading = ""
    for at, cell in enumerate(lower):
        if upper[at]:
            heading = upper[at]
        if heading and cell:
            spans.setdefault(heading, []).append(at)
    return spans


def _merged_spans(upper: list[str], widths: list[int]) -> _Spans | None:
    """Return the columns under each cell, if the cells all differ and some of them are merged."""
    starts = [at for at, cell in enumerate(upper) if cell]
    spans = {upper[at]: [*range(at, min(at + widths[at], len(upper)))] for at in starts}
    if len(spans) < 2 or len(spans) < len(starts) or all(widths[at] < 2 for at in starts):
        return None
    return spans


def _are_names(cells: list[list[str]]) -> bool:
    """Whether the cells under each heading count from 1, or are all words, and so are not data."""
    if all(own == [str(i + 1) for i in range(len(own))] for own in cells):
        return True
    return not any(
        re.match(r"\W*\d", cell) or fold(cell) in MISSING for own in cells for cell in own
    )


def _are_replicates(names: list[list[str]], *, all_merged: bool, is_no_title: bool) -> bool:
    """Whether the names under each heading are those of one group's replicates."""
    sizes = [len(own) for own in names]
    if len(sizes) < 2 or max(sizes) < 2:
        return False
    names_repeat = len({name for own in names for name in own}) < sum(sizes)
    if names_repeat or all_merged:
        return True
    differ_by_number = all(len({re.sub(r"\d+", "#", name) for name in own}) == 1 for own in names)
    return min(sizes) > 1 and (is_no_title or differ_by_number)


def _refuse_summaries(names: list[list[str]]) -> None:
    for own in names:
        for name in own:
            # One letter, such as N, is more likely a replicate's name.
            if len(name) > 1 and named_by(name) is not None:
                raise ValueError(
                    f"the column {show(name)} under a heading looks like a summary, and would be "
                    "pooled with the values: remove it, or give --header-row and name the others"
                )
