"""Bounds on what is read. docs/files.md states them."""

LINE_LENGTH = 16 * 2**20
COLUMNS = 50_000
HEADER_ROWS = 100  # non-empty rows searched for the header
END_ROWS = 1000  # rows at each end of a table searched for summaries
FOOTNOTE_ROWS = 20
SPARE_COLUMNS = 10  # unused columns searched for a summary row's label
UNPACKED_BYTES = 2**30
CELLS = 10**8  # of a sheet from A1, empty ones included, or of the columns read from a packed table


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
