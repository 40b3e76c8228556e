"""Bounds on what is read. docs/files.md states them."""

LINE_LENGTH = 16 * 2**20
COLUMNS = 50_000
HEADER_ROWS = 100  # non-empty rows searched for the header
END_ROWS = 1000  # rows at each end of a table searched for summaries
FOOTNOTE_ROWS = 20
SPARE_COLUMNS = 10  # unused columns searched for a summary row's label
WORKBOOK_BYTES = 2**30  # unpacked
SHEET_CELLS = 10**8  # fastexcel holds the whole rectangle from A1, empty cells included


def long_line(line: int) -> ValueError:
    return ValueError(f"line {line} is longer than the limit of {LINE_LENGTH:,} characters")


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise ValueError(f"the file has {count:,} columns, over the limit of {COLUMNS:,}")
