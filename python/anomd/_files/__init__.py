"""The command's reader of text files, workbooks and typed tables.

A format's module finds the header and returns the named columns as `Cells`; `numbers` and `labels`
then clean them alike for every format. Importing this package does not import Polars.
"""

from .options import ReadOptions, add_read_flags
from .table import Table, read_table

__all__ = ["ReadOptions", "Table", "add_read_flags", "read_table"]
