"""Checked data, as the core takes them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._types import Array
from .arguments import Observed, flattened
from .values import NUMBERS, SECONDS, Scale, Values, one_scale


@dataclass(slots=True)
class Batch:
    """Columns of values that share a design."""

    #: One array with a code for each row; the cells of one block after another; or an array for
    #: each sample.
    parts: list[Array]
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

    def single_in(self, pairs: Array) -> bytes:
        """Whether each pair of groups has one that was rounded to float32."""
        if len(self.sources) < 2:
            return self.single
        return np.array([x.single for x in self.sources], bool)[pairs].any(axis=1).tobytes()

    def refuse(self, infinite: bool) -> None:
        """Raise the error that says where a value is infinite, or else where one is missing."""
        for source in self.sources:
            source.refuse(infinite)
        if self.gap:
            raise ValueError(f"{self.gap[1]}: nan_policy='omit' leaves incomplete blocks out")
        row = np.argmax(np.equal(self.codes, len(self.labels)))  # type: ignore[arg-type]
        raise ValueError(
            f"the group label at position {row} is missing: nan_policy='omit' leaves such rows out"
        )


def batch_of(parts: Sequence[Observed], labels: Sequence[Any] | Array) -> Batch:
    arrays, columns, shape, single = flattened(parts)
    sources = [part.values for part in parts]
    return Batch(arrays, labels, None, columns, shape, single, one_scale(sources), sources)


def scale_note(scale: Scale) -> str | None:
    if scale == SECONDS:
        return "The values are durations, in seconds."
    order = f"{' < '.join(map(repr, scale.levels)):.200}"
    if scale.unit == "steps":
        return f"The values are ranked as {order}. Centres and shifts count these levels from 1."
    if scale.levels:
        return f"The values are read as numbers; only the rank tests use their order, {order}."
    return None
