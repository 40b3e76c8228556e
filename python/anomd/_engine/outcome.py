"""What the engine hands back: the core's records, and what is needed to read them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.batch import Averaged, Batch
from .._input.keys import By
from .._input.labels import plain_labels
from .._input.rounded import Rounded
from .._input.scales import Scale
from .._notes import Note
from .._types import Array
from .given_rows import GivenRows, given_rows
from .layouts import Layout
from .settings import Settings


class MaxT(NamedTuple):
    """The fields of the core's `MaxT`; see cpp/include/anomd/columns.hpp."""

    pvalues: Array
    hits: Array
    arrangements: int
    exact: bool


@dataclass(slots=True)
class Run:
    """A finished test. It holds none of the caller's data, so a result does not keep them alive."""

    test: str
    settings: Settings
    #: A record for each column, and one for each of its groups; see cpp/bindings/analyses.cpp.
    rows: Array
    groups: Array
    # These six fields are as in `Batch`.
    labels: Sequence[Any] | Array
    columns: Sequence[Any] | None
    blocks: int | None
    shape: tuple[int, ...]
    scales: tuple[Scale, ...]
    notes: Sequence[Note]
    #: If critical values were put off, a function that returns the rows with them.
    complete_rows: Callable[[], Array] | None = None
    #: The keys of `by`, without the rows' codes. `columns` then only counts the analyses: for each
    #: key, there is one for each of the `keyed_columns`.
    keyed: By | None = None
    keyed_columns: Sequence[Any] | None = None
    stratified: bool = False
    #: If the rows were subjects' averages, how they came about, without the rows themselves.
    averaged: Averaged | None = None
    #: Whether the rows had counts.
    counted: bool = False
    #: How the values were rounded, if they came from a tally that is not exact.
    rounded: Rounded | None = None
    #: Whether the rows had covariates.
    adjusted: bool = False
    #: The columns' joint adjustment, if that was asked for and there are many.
    max_t: MaxT | None = None
    #: The groups' rows with the missing ones, where a note may need them.
    given: GivenRows | None = None

    @property
    def scope(self) -> str:
        """The words that end a title."""
        if self.averaged:
            return ", by subject"
        return ", within strata" if self.stratified else ""

    @property
    def stratum(self) -> str:
        """What a note calls a stratum."""
        return "subject" if self.averaged else "stratum"

    def names(self) -> dict[str, Any]:
        """Return the fields of a result that say which analysis is which."""
        columns = self.keyed_columns if self.keyed else self.columns
        return {
            "columns": None if columns is None else plain_labels(columns),
            "keys": self.keyed.keys if self.keyed else None,
            "_key_names": self.keyed.names if self.keyed else None,
        }

    def field(self, values: Array) -> Any:
        """Return a value for each column as users get it: a scalar, or a read-only array."""
        if self.columns is None:
            return values.item()
        values = values.astype("int64") if values.dtype.kind == "u" else values.copy()
        values.flags.writeable = False
        return values.reshape(self.shape)

    def described(self) -> tuple[tuple[Any, ...], Array]:
        """Return the labels and their records. For one column, empty groups are left out, unless
        all of them are empty."""
        labels = plain_labels(self.labels)
        if self.columns is not None:
            return labels, self.groups.reshape(*self.shape, len(labels))
        has_values = self.groups["size"][0] > 0
        kept = np.flatnonzero(has_values | ~has_values.any())
        if len(kept) < len(labels):
            labels = tuple(labels[i] for i in kept)
        return labels, self.groups[0][kept]

    def df(self) -> tuple[Any, Any]:
        tests = self.rows["effect"]["test"]
        return self.field(tests["df"]), self.field(tests["error_df"])

    def critical_value(self, term: str) -> Any:
        """Compute a term's critical value, which costs more than its p-value."""
        rows = self.complete_rows() if self.complete_rows else self.rows
        return self.field(_core.critical_values(rows[term]["test"]))


def as_run(test: str, layout: Layout, settings: Settings, rows: Array, groups: Array) -> Run:
    """Join the core's records to what the `layout` knows about them."""
    done = Run(
        test,
        settings,
        rows,
        groups,
        layout.labels,
        layout.columns,
        layout.blocks,
        layout.shape,
        layout.scales,
        layout.notes,
    )
    if layout.by is not None:
        done.keyed = layout.by._replace(codes=np.empty(0), keys=tuple(layout.by.keys))
        done.keyed_columns = layout.columns
        done.columns = range(len(rows))
        shape_of_columns = () if layout.columns is None else layout.shape
        done.shape = (len(layout.by.keys), *shape_of_columns)
    if isinstance(layout, Batch):
        done.stratified = layout.strata is not None
        done.counted = layout.counts is not None
        done.rounded = layout.rounded
        done.adjusted = bool(layout.covariates)
        done.given = given_rows(layout, rows, groups)
        if layout.averaged:
            done.averaged = layout.averaged._replace(rows=None)
        if (layout.gap or layout.averaged) and layout.pairs is None:
            _count_rows_as_given(rows, layout)
    return done


def _count_rows_as_given(rows: Array, batch: Batch) -> None:
    """Correct the core's counts for the rows that were left out before it saw the data."""
    if batch.gap:
        rows_given = batch.gap.rows
        rows["n"] = rows["n"].clip(max=rows_given)
        rows["dropped"] = rows_given - rows["n"]
    if batch.averaged:
        dropped = batch.averaged.dropped.ravel()
        rows["dropped"] = np.where(rows["status"] == _core.Status.MISSING, 0, dropped)
