"""Bounds on what is read. docs/files.md states them."""

#: The most characters in a line.
LINE_LENGTH = 16 * 2**20
#: The most columns in a file.
COLUMNS = 50_000
#: How many non-empty rows are searched for the header.
HEADER_ROWS = 100
#: How many rows at each end of a table are searched for summaries.
END_ROWS = 1000
#: The most rows of text under a table.
FOOTNOTE_ROWS = 20
#: How many unused columns are searched for a summary row's label.
SPARE_COLUMNS = 10
#: The most bytes to which a file may unpack. Some sizes are estimated from above: shared text
#: counts in every cell, a Stata strL column by the file's longest strL, and compressed Feather by
#: its largest buffers.
UNPACKED_BYTES = 2**30
#: The most cells in a sheet from A1, empty ones included, or in the columns read of a packed table.
CELLS = 10**8


def long_line(line: int) -> ValueError:
    return ValueError(f"line {line} is longer than the limit of {LINE_LENGTH:,} characters")


def check_bytes(size: int) -> None:
    if size > UNPACKED_BYTES:
        raise ValueError(
            f"the file unpacks to a size over the limit of {UNPACKED_BYTES:,} bytes: give the "
            "table as plain CSV or as Parquet"
        )


def check_cells(what: str, height: int, width: int, remedy: str) -> None:
    if width * height > CELLS:
        raise ValueError(
            f"{what} spans {height:,} rows and {width:,} columns, over the limit of {CELLS:,} "
            f"cells: {remedy}"
        )


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise ValueError(f"the file has {count:,} columns, over the limit of {COLUMNS:,}")
