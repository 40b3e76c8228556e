"""The reading flags, each of which settles something that a file can leave open."""

import argparse
from dataclasses import dataclass, fields
from typing import Self

from .words import tidy

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """The flags of `add_read_flags`. None means: detect it, and stop if it is ambiguous."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    label_case: str | None = None
    label_na: str | None = None
    last_row: int | None = None
    catalog: str | None = None
    levels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.header_row is not None and self.header_row < 1:
            raise ValueError(f"--header-row counts from 1, so it cannot be {self.header_row}")
        above_data = 0 if self.header_row is None else self.header_row
        if self.last_row is not None and self.last_row <= above_data:
            raise ValueError(f"--last-row {self.last_row} leaves no row of data")
        if len(set(self.levels) - {""}) < len(self.levels):
            raise ValueError("--levels must name each level once, as in Low,Medium,High")
        if self.delimiter is not None:
            mark = _DELIMITERS.get(self.delimiter, self.delimiter)
            if len(mark) != 1 or mark in '"\r\n\0':
                raise ValueError(f"--delimiter must be one character or tab, not {mark!r}")
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise ValueError(
                    f"--encoding {self.encoding!r} is unknown: try utf-8, utf-16 or cp1252"
                ) from None

    @classmethod
    def from_flags(cls, namespace: argparse.Namespace) -> Self:
        flags = {field.name: getattr(namespace, field.name) for field in fields(cls)}
        flags["missing"] = tuple(namespace.missing or ())
        flags["levels"] = tuple(map(tidy, namespace.levels.split(","))) if namespace.levels else ()
        return cls(**flags)


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `ReadOptions.from_flags` reads."""
    add = parser.add_argument_group(
        "reading the file", "These are detected; where a file is ambiguous, the error names one."
    ).add_argument
    add("--encoding", metavar="NAME", help="of a text file, such as utf-8, cp1252 or shift-jis")
    add("--delimiter", metavar="CHAR", help="between fields: one character, or tab")
    add("--decimal", choices=("point", "comma"), help="the decimal mark: 1,234.5 or 1.234,5")
    add("--header-row", metavar="N", type=int, help="the line or sheet row of the column names")
    add("--last-row", metavar="N", type=int, help="the line or row where the table ends")
    add("--catalog", metavar="FILE", help="the .sas7bcat with a SAS file's value labels")
    add("--levels", metavar="A,B,C", help="the values as ordered text, lowest first")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add(
        "--missing",
        metavar="TEXT",
        action="append",
        help="one more spelling of a missing value or label, such as -999; may be repeated",
    )
    add(
        "--label-case",
        choices=("keep", "fold"),
        help="keep Low and low as two groups, or fold them into one",
    )
    add(
        "--label-na",
        choices=("keep", "missing"),
        help="keep a label such as NA as a group, or read it as missing",
    )
