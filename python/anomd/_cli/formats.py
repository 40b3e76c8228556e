"""A result in each of the command's formats."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._output.diagnosis import Diagnosis
from .._output.escaping import printable
from .._output.report import Report
from .._output.tabular import json_ready
from .respelling import as_flags

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def formatted(result: Any, file_notes: Sequence[str], form: str, top: int | None = None) -> str:
    """Write a result, with the notes on reading its file in front of its own. With `top`, a table
    has only the rows of so many of the strongest columns."""
    if form == "json":
        return _json(result, file_notes, top)
    rows = None if top is None else result._strongest_first[: len(result.top(top))].tolist()
    if form == "csv":
        notes = [*file_notes, *map(as_flags, getattr(result, "notes", ()))]
        dropped = np.sum(getattr(result, "n_dropped", 0))
        if dropped:
            notes.append(f"Values dropped as missing, or for a missing label: {dropped:,}.")
        for note in notes:  # A CSV has no place for them, and they must not be lost.
            print(f"anomd: note: {printable(note)}", file=sys.stderr)
        table = result._table()
        if rows is not None:
            table = {name: [column[row] for row in rows] for name, column in table.items()}
        return _csv(table)
    report: Report = result._report()
    report = replace(report, notes=[*file_notes, *map(as_flags, report.notes)])
    if isinstance(result, Diagnosis):  # Its footer has the advice.
        report = replace(report, footer=[*map(as_flags, report.footer)])
    if rows is not None:
        report = replace(report, order=rows)
    return report.markdown() if form == "markdown" else report.text(limit=None)


def _json(result: Any, file_notes: Sequence[str], top: int | None) -> str:
    tree = result.to_dict()
    if top is not None:
        tree["top"] = json_ready(result.top(top))
    tree["notes"] = [*file_notes, *tree.get("notes", ())]
    if "note_codes" in tree:  # The codes run beside the notes, and a file's notes have none.
        tree["note_codes"] = [None] * len(file_notes) + tree["note_codes"]
    return json.dumps(tree, indent=2, allow_nan=False)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, np.number):
        value = value.item()
    if value is None:
        return ""
    if isinstance(value, int | float):
        return "" if math.isnan(value) else value
    text = str(value)
    # A spreadsheet would run a cell that starts like this as a formula.
    risky = text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def _csv(columns: dict[str, Any]) -> str:
    lines = []
    for row in [columns, *zip(*columns.values(), strict=True)]:
        line = io.StringIO()
        # With its default ending, CRLF, the writer quotes a cell that has either character.
        csv.writer(line).writerow(map(_csv_cell, row))
        lines.append(line.getvalue().removesuffix("\r\n"))
    return "\n".join(lines)
