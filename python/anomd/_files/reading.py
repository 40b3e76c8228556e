"""The way into the reader, which needs Polars only once it is called."""

from collections.abc import Sequence

from .._extras import require
from .columns import NoValues
from .options import ReadOptions
from .paths import Files, one_file
from .request import Request
from .table import Table

_DETECT = ReadOptions()


def read_table(
    source: str | Files,
    *,
    values: Sequence[str] | None,
    labels: Sequence[str],
    options: ReadOptions = _DETECT,
    wide: bool | None = None,
    paired: bool = False,
    counted: bool = False,
) -> Table:
    """Read the named columns of a file, or of "-", standard input. Several files are stacked.

    `values=None` means every column not in `labels`, and by default that the table is `wide`, with
    a column for each group; if it is `paired`, its rows are blocks. Values are Float64 (or all
    Int64, if doubles would lose digits) and labels are Enums. But in a typed format, labels keep
    their type unless it declares an order, and durations and ordered levels stay Durations and
    Enums. Whatever is wrong or ambiguous raises a one-line ValueError.
    """
    require("polars", "cli")
    from .stacking import read_stacked  # It imports Polars.

    if wide is None:
        wide = values is None
    request = Request(values, labels, options, wide=wide, paired=paired, counted=counted)
    return read_stacked(one_file(source) if isinstance(source, str) else source, request)


def column_names(path: str, options: ReadOptions) -> list[str]:
    """Return the names in a file's header. Asked for no column, a reader stops at those."""
    try:
        return list(read_table(path, values=[], labels=[], options=options).values)
    except NoValues as stop:
        return [name for name in stop.names if name]
