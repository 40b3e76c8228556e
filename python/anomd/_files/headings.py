"""Headers of more than one row: headings over several columns, units, and a survey's questions."""

import re
from collections.abc import Mapping, Sequence

from .cells import Cells, is_text
from .header import NUMBER, Request, Row, check_header, find_header
from .statistics import named_by
from .words import MISSING, VALUE, fold, listing, show, tidy

#: Words that stand for a value, though they are no number.
_NO_UNIT = re.compile(r"(?i)[-+]?inf(inity)?|true|false|[<>≤≥].*|n\.? ?d\.?|b[dq]l|lo[dq]|trace")


def read_header(
    rows: Sequence[Row],
    request: Request,
    unit: str,
    notes: list[str],
    merged: Mapping[tuple[int, int], int] | None = None,
) -> tuple[int, list[str], dict[int, str]]:
    """Return the index of the header's last row, the names, and by position the headings of the
    columns that are pooled. `merged` has the width of each merged cell, by row and position."""
    index = find_header(rows, request)
    # A row of headings is taken for a title, unless it has the names that were asked for.
    titled = index > 0 and request.values is None and not request.paired
    for top in range(index - titled, index + 1) if request.wide else ():
        if (found := _spanned(rows, top, merged or {}, top == index)) is None:
            continue
        if request.paired or request.labels:
            raise ValueError(
                f"{unit} {rows[top][0]} has headings over several columns, but in blocks each "
                "treatment must be one column: name the columns in one row"
            )
        check_header(rows, top, request, unit, notes)
        last, _, headings = found
        under: dict[str, list[str]] = {}
        for at, heading in headings.items():
            own = rows[last][1][at] if last > top else f"column {at + 1}"
            under.setdefault(heading, []).append(tidy(own))
        counts = ", ".join(
            f"{show(name)} ({listing(own, 6)})" for name, own in [*under.items()][:6]
        )
        apart = f"; --header-row {rows[last][0]} keeps them apart" * (last > top)
        notes.append(f"The columns under each heading were read as one group: {counts}{apart}.")
        return found
    check_header(rows, index, request, unit, notes)
    return index, rows[index][1], {}


def _spanned(
    rows: Sequence[Row], top: int, merged: Mapping[tuple[int, int], int], sure: bool
) -> tuple[int, list[str], dict[int, str]] | None:
    """Unless it is `sure` that the upper row is no title, the lower must look like replicates."""
    if top + 1 >= len(rows):
        return None
    line, lower = rows[top][0], [tidy(cell) for cell in rows[top + 1][1]]
    upper = [tidy(cell) for cell in rows[top][1]]
    upper += [""] * (len(lower) - len(upper))
    spans: dict[str, list[int]] = {}
    heading = ""
    for at, cell in enumerate(lower):
        heading = upper[at] or heading
        if heading and cell:
            spans.setdefault(heading, []).append(at)
    names = [[lower[at] for at in span] for span in spans.values()]
    counted = all(own == [str(i + 1) for i in range(len(own))] for own in names)
    worded = not any(
        re.match(r"\W*\d", name) or fold(name) in MISSING for own in names for name in own
    )
    if counted or worded:
        sizes = [len(own) for own in names]
        repeats = len({name for own in names for name in own}) < sum(sizes)
        numbered = all(len({re.sub(r"\d+", "#", name) for name in own}) == 1 for own in names)
        joined = all(merged.get((line, span[0]), 1) >= len(span) for span in spans.values())
        if (
            len(sizes) < 2
            or max(sizes) < 2
            or not (repeats or joined or (min(sizes) > 1 and (sure or numbered)))
        ):
            return None
        if summaries := [name for own in names for name in own if named_by(name) and name[1:]]:
            raise ValueError(
                f"the column {show(summaries[0])} under a heading looks like a summary, and would "
                "be pooled with the values: remove it, or give --header-row and name the others"
            )
        own_names = [a or b for a, b in zip(upper, lower + [""] * len(upper), strict=False)]
    else:
        widths = {at: merged.get((line, at), 1) for at, cell in enumerate(upper) if cell}
        spans = {upper[at]: [*range(at, min(at + k, len(upper)))] for at, k in widths.items()}
        if not 1 < len(spans) == len(widths) or max(widths.values()) < 2:
            return None
        own_names, top = upper, top - 1
    headings = {at: heading for heading, span in spans.items() for at in span}
    cells = [
        f"{headings[at]}, column {at + 1}" if at in headings else name
        for at, name in enumerate(own_names)
    ]
    return top + 1, cells, headings


def without_subheadings(cells: Cells, request: Request, notes: list[str]) -> Cells:
    """Leave out a row of units or of questions under the names, and Qualtrics' row of codes."""
    values = list(cells.columns.values.values())

    def words(row: int) -> list[str]:
        """A row's value cells that are written as text and are not missing."""
        texts = (cells.text(row, at) for at in values if is_text(cells.data[at].dtype))
        return [
            text
            for text in texts
            if fold(text) not in MISSING and text not in request.options.missing
        ]

    rows = range(min(3, cells.height - 1))
    coded = [row for row in rows if any(text.startswith('{"ImportId":') for text in words(row))]
    if not coded and not (
        rows and _is_subheading(cells, words(0), [*map(words, range(1, min(cells.height, 20)))])
    ):
        return cells
    units = {text.strip("()[] ") for text in words(0)}
    if request.wide and len(units) > 1 and all(re.fullmatch(r"[^\d ]{1,4}", x) for x in units):
        raise ValueError(
            f"{cells.place(0)} gives the groups different units ({listing(sorted(units))}): "
            "convert them to one, or remove that row if those are no units"
        )
    count = coded[0] + 1 if coded else 1
    return cells.leave_out(range(count), "part of the header", listing(words(0), 3), notes)


def _is_subheading(cells: Cells, own: list[str], below: list[list[str]]) -> bool:
    """Its values are words, those below are numbers, and it is of no group."""
    values, labels = cells.columns.values.values(), cells.columns.labels.values()
    typed = any(
        cells.numbers.get(at, cells.data[at])[0] is not None
        for at in values
        if at in cells.numbers or not is_text(cells.data[at].dtype)
    )
    if typed or not own or any(NUMBER.match(text) or _NO_UNIT.fullmatch(text) for text in own):
        return False
    if not all(VALUE.fullmatch(text) or NUMBER.fullmatch(text) for row in below for text in row):
        return False
    named = [at for at in labels if cells.text(0, at)]
    if labels and not named:  # A unit may have a digit, unless the values are written like that.
        return not any(map(VALUE.fullmatch, own)) or all(
            NUMBER.fullmatch(x) for row in below for x in row
        )
    if any(map(VALUE.fullmatch, own)) or (not labels and len(own) < min(len(values), 2)):
        return False
    return not any((cells.data[at][1:] == cells.data[at][0]).any() for at in named)
