"""CSV and TSV: by Polars where the file is regular, and otherwise row by row."""

from .cells import Cells
from .columns import choose
from .encoding import declared, decode, unify
from .irregular import read_rows
from .layout import sniff, with_tabs
from .regular import read_regular
from .request import Request
from .source import Source

#: A file of at least this many bytes is large. Its layout is first sought in these bytes alone.
_HEAD_BYTES = 2**18


def read_delimited(source: Source, request: Request, notes: list[str]) -> Cells:
    options = request.options
    if not options.last_row:
        cells = _read_large_utf8(source, request, notes)
        if cells is not None:
            return cells
    text = decode(source.data[:], options.encoding, request.names, notes)
    if options.last_row:
        text = _first_lines(text, options.last_row)
    spaced = False
    if not options.delimiter and not _has_columns(text, request):
        tabbed = with_tabs(text, request)
        if tabbed is not None:
            text, spaced = tabbed, True
    layout = sniff(text, request, notes)
    columns = choose(layout.header, request, layout.headings)
    cells = read_regular(Source(text.encode()), layout, columns, options)
    if cells is not None:
        return cells
    return read_rows(text, layout, columns, notes, spaced=spaced)


def _first_lines(text: str, count: int) -> str:
    """Return a text's first lines, with the ending of the last if it has one."""
    parts = text.split("\n", min(count, len(text)))
    return text if len(parts) <= count else "\n".join(parts[:count]) + "\n"


def _has_columns(text: str, request: Request) -> bool:
    """Whether one of the usual delimiters gives the columns that were asked for."""
    try:
        header = sniff(text, request, []).header
    except ValueError:
        return False
    if len(header) < 2:
        return request.values is not None and request.all_in(header, by_number=False)
    return request.all_in(header)


def _read_large_utf8(source: Source, request: Request, notes: list[str]) -> Cells | None:
    """Read a large file without decoding or copying it. Return None if anything stands in the way:
    the general route then decides whether that is an error."""
    head = source.data[:_HEAD_BYTES]
    if len(head) < _HEAD_BYTES or declared(head, request.options.encoding) not in (None, "utf-8"):
        return None
    head = head[: head.rfind(b"\n") + 1]
    has_bare_return = head.count(b"\r") != head.count(b"\r\n")
    if b"\0" in head or has_bare_return:
        return None
    own_notes: list[str] = []
    try:
        text = unify(head.decode())
        layout = sniff(text, request, own_notes)
        columns = choose(layout.header, request, layout.headings)
        is_delimited = len(layout.header) > 1 or _has_columns(text, request)
        cells = read_regular(source, layout, columns, request.options) if is_delimited else None
    except ValueError:
        return None
    if cells is not None:
        notes += own_notes
    return cells
