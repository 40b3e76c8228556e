"""What fastexcel does not tell of an .xls file, Excel's old format, read by xlrd."""

import io
from typing import Any

from .._extras import require
from . import limits
from .formats import not_read
from .marks import LOCKED, ErrorCell, Marks, Merged
from .messages import reason


class XlsBook:
    """A `Book` whose sheets are all inspected on opening."""

    def __init__(self, data: bytes) -> None:
        sheets = _opened(data).sheets()
        # A text is stored once, and fastexcel copies it into every cell that has it.
        rows = (sheet.row_values(row) for sheet in sheets for row in range(sheet.nrows))
        limits.check_bytes(sum(len(x) for row in rows for x in row if isinstance(x, str)))
        self._marks = {sheet.name: _marks_of(sheet) for sheet in sheets}
        self.sheets = list(self._marks)
        self.hidden = {sheet.name for sheet in sheets if sheet.visibility}

    def inspect(self, sheet: str) -> Marks:
        return self._marks[sheet]


def _opened(data: bytes) -> Any:
    xlrd = require("xlrd", "cli")
    if "EncryptedPackage".encode("utf-16-le") in data:  # A locked xlsx has this old container too.
        raise ValueError(LOCKED)
    try:
        return xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:
        # xlrd meets damage with errors of every kind, and only their words tell these two apart.
        if "encrypted" in str(error):
            raise ValueError(LOCKED) from None
        if "find workbook" in str(error):
            raise not_read("an Office document with no workbook in it") from None
        raise ValueError(f"the .xls workbook is damaged: {reason(error)}") from None


def _marks_of(sheet: Any) -> Marks:
    """In xlrd, rows count from 0, and a range stops before its end."""
    xlrd = require("xlrd", "cli")
    error_texts = xlrd.error_text_from_code
    errors = [
        ErrorCell(row + 1, column, error_texts.get(sheet.cell_value(row, column), "#"))
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    ]
    merged = [Merged(top + 1, left, end, right - 1) for top, end, left, right in sheet.merged_cells]
    hidden = [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden]
    return Marks(errors=errors, merged=merged, hidden_rows=hidden)
