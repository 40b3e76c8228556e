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

from .._output.record import Tabular
from .._output.report import printable
from .flags import as_flags

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def formatted(result: Tabular, file_notes: Sequence[str], form: str) -> str:
    notes = [*file_notes, *map(as_flags, getattr(result, "notes", ()))]
    if form == "json":
        tree = result.to_dict()
        tree["notes"] = [*file_notes, *tree.get("notes", ())]
        return json.dumps(tree, indent=2, allow_nan=False)
    if form == "csv":
        if dropped := np.sum(getattr(result, "n_dropped", 0)):
            notes.append(f"Values dropped as missing, or for a missing label: {dropped:,}.")
        for note in notes:  # A CSV has no place for them, and they must not be lost.
            print(f"anomd: note: {printable(note)}", file=sys.stderr)
        return _csv(result._table())
    report = replace(result._report(), notes=notes)
    return report.markdown() if form == "markdown" else report.text(limit=None)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, np.number):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return "" if value is None or math.isnan(value) else value
    text = str(value)
    # A spreadsheet would run a cell that starts like this as a formula.
    risky = text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def _csv(columns: dict[str, Any]) -> str:
    lines = []
    for row in [columns, *zip(*columns.values(), strict=True)]:
        line = io.StringIO()
        csv.writer(line).writerow(map(_csv_cell, row))  # Its CRLF ending has both kinds quoted.
        lines.append(line.getvalue().removesuffix("\r\n"))
    return "\n".join(lines)
