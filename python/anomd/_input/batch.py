"""Checked data, as the core takes them."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Progress
from .arguments import Named, Observed, check_dimensions, in_column_order, observations
from .labels import plain_labels
from .sparse import Compressed, compressed, from_dense, is_sparse, stacked_rows
from .values import NUMBERS, SECONDS, Scale, Values, one_scale


class By(NamedTuple):
    """The keys that cut a batch's rows into analyses. Code ``len(keys)`` is missing."""

    codes: Array
    keys: Sequence[Any]
    #: What a table calls each part of a key.
    names: tuple[Any, ...] = ("key",)
    #: How many rows have no key.
    lost: int = 0


class Strata(NamedTuple):
    """Each row's stratum. The code `levels` is missing."""

    codes: Array
    levels: int
    #: Whether they are subjects, each with one value in some groups; and whether in all of them.
    subjects: bool = False
    complete: bool = False


class Averaged(NamedTuple):
    """How a batch of subjects' averages came about. Its arrays have a row for each key."""

    #: How many rows each column lost before the averaging.
    dropped: Array
    #: Whether, in each column, the groups differ in the rows behind their averages.
    unequal_rows: Array
    #: Where no chain of subjects links all the groups, the number of each group's linked set.
    sets: Array | None
    #: The names of the factors that vary within a subject, and of those that do not.
    within: tuple[Any, ...]
    between: tuple[Any, ...]
    #: How many subjects lack some groups, of how many; and how many keys have none in two groups.
    lacking: int = 0
    subjects: int = 0
    keys_between: int = 0
    #: Whether the subjects are cut further by strata.
    nested: bool = False
    #: The rows themselves, where they are unequal.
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
    """Columns of values that share a design."""

    #: One array with a code for each row; the cells of one block after another; or an array for
    #: each sample. They may all be `Compressed` instead.
    parts: list[Any]
    labels: Sequence[Any] | Array
    codes: Array | None = None
    #: The names of many columns, and the shape that results take; None for one column.
    columns: Sequence[Any] | None = None
    shape: tuple[int, ...] = (-1,)
    #: Whether the values were rounded to float32: a byte for all the columns, or one for each.
    single: bytes = b"\0"
    scales: tuple[Scale, ...] = (NUMBERS,)
    #: The values as they were given, to point at a fault.
    sources: Sequence[Values] = ()
    #: How many blocks there were, incomplete ones too.
    blocks: int | None = None
    #: If rows were left out for want of a label or a cell: how many there were in all, and a
    #: description of the first gap.
    gap: tuple[int, str] | None = None
    #: What the reader must know of how the arguments were understood.
    notes: list[str] = field(default_factory=list)
    by: By | None = None
    strata: Strata | None = None
    #: How many rows each stands for.
    counts: Array | None = None
    #: Contiguous doubles for each covariate.
    covariates: Sequence[Array] = ()
    #: Each row's subject, until the rows are averaged; and then how they were.
    subjects: Strata | None = None
    averaged: Averaged | None = None
    #: If the problems are pairs of one column's groups: a row of two codes for each of `columns`.
    pairs: Array | None = None

    @property
    def sparse(self) -> bool:
        return isinstance(self.parts[0], Compressed)

    def copy(self, columns: Array | None = None) -> "Batch":
        """Return what the core reads, of some columns or all, in memory of its own."""
        single = self.single
        if columns is None:
            parts = [x.copy() if self.sparse else x.copy("K") for x in self.parts]
        else:
            parts = [
                compressed(x.as_scipy()[:, columns], "y") if self.sparse else x[:, columns]
                for x in self.parts
            ]
            single = single if len(single) == 1 else np.frombuffer(single, bool)[columns].tobytes()
        codes = None if self.codes is None else self.codes.copy()
        averaged = self.averaged and self.averaged._replace(rows=None)
        return replace(self, parts=parts, codes=codes, single=single, sources=(), averaged=averaged)

    def as_blocks(self) -> "Batch":
        """Return subjects' averages as blocks if they are complete, and otherwise as they are."""
        assert self.strata
        assert self.codes is not None
        subjects, held = len(np.unique(self.strata.codes)), np.unique(self.codes)
        if len(self.codes) != subjects * len(held) or np.isnan(self.parts[0]).any():
            return self
        cells = self.parts[0][np.lexsort((self.codes, self.strata.codes))]
        every = plain_labels(self.labels)
        labels = [every[code] for code in held]  # A key need not have every group.
        return replace(self, parts=[cells], labels=labels, codes=None, strata=None, blocks=subjects)

    def each_key(self) -> Iterator["Batch"]:
        """Yield the rows of one key after another."""
        assert self.by
        assert self.codes is not None
        order = np.argsort(self.by.codes, kind="stable")
        ends = np.searchsorted(self.by.codes[order], np.arange(len(self.by.keys)), "right")
        values = stacked_rows(self.parts) if self.sparse else self.parts[0]
        given = self.averaged and self.averaged.rows
        keys_as_given = given.each_key() if given else itertools.repeat(None)
        for key, rows in enumerate(np.split(order, ends)[:-1]):
            yield replace(
                self,
                parts=[compressed(values[rows], "y") if self.sparse else values[rows]],
                codes=self.codes[rows],
                by=None,
                strata=self.strata and self.strata._replace(codes=self.strata.codes[rows]),
                counts=None if self.counts is None else self.counts[rows],
                covariates=[x[rows] for x in self.covariates],
                subjects=self.subjects and self.subjects._replace(codes=self.subjects.codes[rows]),
                averaged=self.averaged and self.averaged.of_key(key, next(keys_as_given)),
            )

    def refuse(self, infinite: bool) -> None:
        """Raise the error that says where a value is infinite, or else where one is missing."""
        for source in self.sources:
            source.refuse(infinite)
        if self.gap:
            raise ValueError(f"{self.gap[1]}: nan_policy='omit' leaves incomplete blocks out")
        kind, lost = "group", np.equal(self.codes, len(self.labels))  # type: ignore[arg-type]
        if self.strata and not lost.any():
            kind = "subject" if self.strata.subjects else "stratum"
            lost = self.strata.codes == self.strata.levels
        raise ValueError(
            f"the {kind} label at position {lost.argmax()} is missing: nan_policy='omit' leaves "
            "such rows out"
        )


Analyse = Callable[[Batch], Any]


class Elsewhere:
    """Data that are not in memory. Their attributes are those of a `Batch`."""

    labels: Sequence[Any] = ()
    columns: Sequence[Any] | None = None
    shape: tuple[int, ...] = (-1,)
    by: By | None = None
    scales: tuple[Scale, ...] = (NUMBERS,)
    blocks: None = None
    notes: tuple[str, ...] = ()

    def refuse(self, infinite: bool) -> None:
        raise ValueError(
            "the data or their labels have missing values: nan_policy='omit' leaves such rows out"
        )


class Scattered(Elsewhere):
    """Many analyses, whose data come together a batch at a time."""

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        """Return the analysis of one batch of neighbouring problems after another."""
        raise NotImplementedError


def batch_of(parts: Sequence[Observed], labels: Sequence[Any] | Array) -> Batch:
    """Broadcast the samples against each other, as matrices. Frames are matched by the names of
    their columns, in the order of the first."""
    named = [part for part in parts if part.columns]
    if len(named) > 1:
        parts = [in_column_order(part, list(named[0].columns)) for part in parts]
    sources = [part.values for part in parts]
    shapes = {part.array.shape[1:] for part in parts}
    if shapes == {()}:
        arrays, rounded = [x.array for x in parts], bytes([any(x.single for x in parts)])
        return Batch(arrays, labels, None, None, (), rounded, one_scale(sources), sources)
    names = {tuple(part.columns) for part in parts if part.array.ndim > 1}
    if len(names) > 1:
        first, *rest = (part for part in parts if part.array.ndim > 1)
        other = next(part for part in rest if tuple(part.columns) != tuple(first.columns))
        raise ValueError(
            f"{other.values.name} must have the same columns as the first sample, but their names "
            f"are {list(other.columns)!r:.100} and {list(first.columns)!r:.100}"
        )
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        shown = " and ".join(str(part.values.array.shape) for part in parts[:8])
        raise ValueError(
            f"samples of the shapes {shown} must have the same columns, or ones that broadcast"
        ) from None
    arrays, single = [], np.zeros(shape, bool)
    for part in parts:
        rows, *own = part.array.shape
        array = part.array.reshape(rows, *[1] * (len(shape) - len(own)), *own)
        arrays.append(np.broadcast_to(array, (rows, *shape)).reshape(rows, -1))
        single |= part.single
    columns = names.pop() or (range(shape[0]) if len(shape) == 1 else list(np.ndindex(shape)))
    return Batch(
        arrays, labels, None, columns, shape, single.tobytes(), one_scale(sources), sources
    )


def sparse_batch(samples: Mapping[Any, Named], axis: int, ranks: bool) -> Batch:
    """Read samples of which some are sparse."""
    dimensions = max(x.value.ndim for x in samples.values() if is_sparse(x.value))
    check_dimensions("y", dimensions, axis)
    parts: list[Any] = []
    sources = []
    for sample in samples.values():
        if is_sparse(sample.value):
            parts.append(part := compressed(*sample, transposed=axis % 2 == 1))
            single = sample.value.dtype.kind == "f" and sample.value.dtype.itemsize <= 4
            sources.append(Values(part.values, sample.name, single, matrix=part))
        else:
            values, array, *_ = observations(sample, axis, ranks, dimensions)
            parts.append(array)
            sources.append(values)
    shapes = {part.shape[1:] for part in parts} - {()}
    if len(shapes) > 1 or len(min(shapes)) > 1:
        shown = " and ".join(str(part.shape) for part in parts[:8])
        raise ValueError(f"samples of the shapes {shown} must have the same columns")
    (width,) = shapes.pop()
    parts = [x if isinstance(x, Compressed) else from_dense(x, width, "y") for x in parts]
    columns = range(width) if dimensions > 1 else None
    rounded = bytes([any(np.any(source.single) for source in sources)])
    return Batch(parts, list(samples), None, columns, (-1,), rounded, one_scale(sources), sources)


def scale_note(scale: Scale) -> str | None:
    if scale == SECONDS:
        return "The values are durations, in seconds."
    if scale.unit == "steps":
        return "Centres and shifts are in steps of the ordered levels, of which the lowest is 1."
    if scale.levels:
        order = f"{' < '.join(map(repr, scale.levels)):.200}"
        return f"The values are read as numbers; only the rank tests use their order, {order}."
    return None
