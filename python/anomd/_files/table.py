"""The table of clean columns that a file is read into."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .conventions import Conventions

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Table:
    """The columns asked for, under the file's own names (trimmed), and notes for the user."""

    frame: pl.DataFrame
    values: tuple[str, ...]
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    #: The columns as the library takes them: the frame, unless they were pooled under their
    #: headings. Then they differ in length, and the frame fills them with nulls.
    data: Any
    conventions: Conventions = field(default_factory=Conventions)
