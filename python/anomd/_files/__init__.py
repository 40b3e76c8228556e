"""The command's reader of text files, workbooks and typed tables.

`read_table` takes a file through three stages, which `stages` calls in turn:

1. `source` opens and unpacks it, and `formats` tells what it is.
2. That format's reader finds the header, and returns the columns that were asked for as `Cells`.
   The readers are `delimited`, `workbook`, `json_rows`, `parquet`, `feather` and `packages`.
3. The cells are cleaned alike for every format. Rows that are no data are left out by
   `subheadings`, `footnotes` and `summary_rows`, and then `numbers` and `labels` read the rest.

`paths` lists the files of several paths, folders and globs, and `stacking` reads each in that way
and joins them. `plain_parquet` tells whether a tally may read them for itself instead.

Each step may add to a list of notes. These are plain text, which the command only prints.
Importing this package does not import Polars.
"""

from .options import ReadOptions, add_read_flags
from .paths import find_files
from .reading import column_names, read_table
from .table import Table

__all__ = ["ReadOptions", "Table", "add_read_flags", "column_names", "find_files", "read_table"]
