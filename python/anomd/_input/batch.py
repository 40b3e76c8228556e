"""A batch: checked columns of values and their design, as the core takes them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._notes import Note
from .._types import Array
from .keys import By
from .labels import plain_labels
from .rounded import Rounded
from .scales import NUMBERS, Scale
from .sparse import Compressed, compressed, stacked_rows
from .strata import Strata
from .values import Values


class Gap(NamedTuple):
    """Says that rows of a block design were left out, for want of a label or of a cell."""

    #: How many rows there were, with those that were left out.
    rows: int
    #: Where the first gap is, in words for an error message.
    description: str


class Averaged(NamedTuple):
    """How a batch of subjects' averages came about. Its arrays have a row for each key."""

    #: How many rows each column lost before the averaging.
    dropped: Array
    #: Whether, in each column, the groups differ in the rows behind their averages.
    unequal_rows: Array
    #: Where no chain of subjects links all the groups, the number of each group's linked set.
    sets: Array | None
    #: The names of the factors that vary within a subject.
    within: tuple[Any, ...]
    #: The names of the factors that vary only between subjects.
    between: tuple[Any, ...]
    #: How many subjects lack some groups.
    lacking: int = 0
    #: How many subjects there are in all.
    subjects: int = 0
    #: How many keys have no subject who is in two groups.
    keys_between: int = 0
    #: Whether the subjects are cut further by strata.
    nested: bool = False
    #: The rows before the averaging, which are kept only where they are unequal.
    rows: "Batch | None" = None

    def of_key(self, key: int, rows: "Batch | None") -> "Averaged":
        return self._replace(
            dropped=self.dropped[key, None],
            unequal_rows=self.unequal_rows[key, None],
            sets=None if self.sets is None else self.sets[key, None],
            rows=rows,
        )


@dataclass(slots=True)
class Batch:
    """Columns of values that share a design. The bindings read its fields by name."""

    #: The values, in one of three forms: one array, with `codes` for its rows; one array, with the
    #: cells of one block after another; or an array for each group. The arrays may all be
    #: `Compressed` instead.
    parts: list[Any]
    #: The label of each group.
    labels: Sequence[Any] | Array
    #: Each row's group. The code ``len(labels)`` means that the label is missing.
    codes: Array | None = None
    #: The names of many columns, or None for one column.
    columns: Sequence[Any] | None = None
    #: The shape that the results of many columns take.
    shape: tuple[int, ...] = (-1,)
    #: Whether the values were rounded to float32: a byte for all the columns, or one for each.
    single: bytes = b"\0"
    #: The unit of all the columns, or of each.
    scales: tuple[Scale, ...] = (NUMBERS,)
    #: The values as they were given, so that an error can point at a fault.
    sources: Sequence[Values] = ()
    #: How many blocks there were, with the incomplete ones; or None if the design has no blocks.
    blocks: int | None = None
    gap: Gap | None = None
    #: What the reader must know of how the arguments were understood.
    notes: list[Note] = field(default_factory=list)
    by: By | None = None
    strata: Strata | None = None
    #: How many observations each row stands for. A tally has a column of these for each column.
    counts: Array | None = None
    #: How the values were rounded, if they come from a tally that is not exact.
    rounded: Rounded | None = None
    #: Contiguous doubles for each covariate.
    covariates: Sequence[Array] = ()
    #: Each row's subject, until the rows are averaged.
    subjects: Strata | None = None
    #: How the rows were averaged, once they have been.
    averaged: Averaged | None = None
    #: If the problems are pairs of one column's groups: a row of two codes for each of `columns`.
    pairs: Array | None = None

    @property
    def sparse(self) -> bool:
        return isinstance(self.parts[0], Compressed)

    def copy(self, columns: Array | None = None) -> "Batch":
        """Return what the core reads, of some columns or all, in memory of its own."""
        single = self.single
        if columns is not None and len(single) > 1:
            single = np.frombuffer(single, bool)[columns].tobytes()
        counts = self.counts
        if columns is not None and counts is not None and counts.ndim > 1:
            counts = counts[:, columns]
        return replace(
            self,
            counts=counts,
            parts=[_copied(part, columns) for part in self.parts],
            codes=None if self.codes is None else self.codes.copy(),
            single=single,
            sources=(),
            averaged=None if self.averaged is None else self.averaged._replace(rows=None),
        )

    def as_blocks(self) -> "Batch":
        """Return subjects' averages as blocks if they are complete, and otherwise as they are."""
        assert self.strata is not None
        assert self.codes is not None
        subjects = len(np.unique(self.strata.codes))
        groups = np.unique(self.codes)  # A key need not have every group.
        if len(self.codes) != subjects * len(groups) or np.isnan(self.parts[0]).any():
            return self
        cells = self.parts[0][np.lexsort((self.codes, self.strata.codes))]
        all_labels = plain_labels(self.labels)
        labels = [all_labels[code] for code in groups]
        return replace(self, parts=[cells], labels=labels, codes=None, strata=None, blocks=subjects)

    def of_column(self, column: int) -> "Batch":
        """Return one column of a dense batch, as if it had been given alone. Any subjects must not
        have been averaged yet, since a column's gaps change its design."""
        assert self.averaged is None
        counts = self.counts
        if counts is not None and counts.ndim > 1:
            counts = np.ascontiguousarray(counts[:, column])
        return replace(
            self,
            parts=[np.ascontiguousarray(part[:, column]) for part in self.parts],
            columns=None,
            shape=(),
            single=bytes([self.single[column % len(self.single)]]),
            scales=(self.scales[column % len(self.scales)],),
            sources=[self._source_of_column(source, column) for source in self.sources],
            counts=counts,
            rounded=None if self.rounded is None else self.rounded.of_column(column),
        )

    def _source_of_column(self, source: Values, column: int) -> Values:
        if not isinstance(source.single, np.ndarray):
            return source
        return replace(source, single=np.broadcast_to(source.single, self.shape).flat[column])

    def each_key(self) -> Iterator["Batch"]:
        """Yield the rows of one key after another."""
        assert self.by is not None
        assert self.codes is not None
        order, starts = _core.rows_by_key(self.by.codes, len(self.by.keys), 0)
        values = stacked_rows(self.parts) if self.sparse else self.parts[0]
        unaveraged: Iterator[Batch | None] = itertools.repeat(None)
        if self.averaged is not None and self.averaged.rows is not None:
            unaveraged = self.averaged.rows.each_key()
        averaged = self.averaged
        for key, (start, end) in enumerate(itertools.pairwise(starts.tolist())):
            rows = order[start:end]
            yield replace(
                self,
                parts=[compressed(values[rows], "y") if self.sparse else values[rows]],
                codes=self.codes[rows],
                by=None,
                strata=None if self.strata is None else self.strata.of_rows(rows),
                counts=None if self.counts is None else self.counts[rows],
                rounded=None if self.rounded is None else self.rounded.of_key(key),
                covariates=[covariate[rows] for covariate in self.covariates],
                subjects=None if self.subjects is None else self.subjects.of_rows(rows),
                averaged=None if averaged is None else averaged.of_key(key, next(unaveraged)),
            )

    def refuse(self, infinite: bool) -> None:
        """Raise the error that says where a value is infinite, or else where one is missing."""
        for source in self.sources:
            source.refuse(infinite)
        if self.gap is not None:
            raise ValueError(
                f"{self.gap.description}: nan_policy='omit' leaves incomplete blocks out"
            )
        kind = "group"
        missing = np.equal(self.codes, len(self.labels))  # type: ignore[arg-type]
        if self.strata is not None and not missing.any():
            kind = "subject" if self.strata.subjects else "stratum"
            missing = self.strata.codes == self.strata.levels
        raise ValueError(
            f"the {kind} label at position {missing.argmax()} is missing: nan_policy='omit' leaves "
            "such rows out"
        )


def _copied(part: Any, columns: Array | None) -> Any:
    """Copy some columns of a dense or sparse matrix, or all of them."""
    if isinstance(part, Compressed):
        return part.copy() if columns is None else compressed(part.as_scipy()[:, columns], "y")
    return part.copy(order="K") if columns is None else part[:, columns]
