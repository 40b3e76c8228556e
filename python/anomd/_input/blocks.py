"""Block designs, from a matrix or from rows in any order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .arguments import check_length, look_up, observations
from .frames import check_row_order
from .labels import Coded, encode, plain_labels
from .values import refuse_infinity, refuse_missing

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .._settings import Settings
    from .._types import Array


@dataclass(slots=True)
class Blocks:
    """The cells of one block after another, and what was left out on the way there."""

    cells: Array
    labels: Sequence[Any] | Array
    #: The values as they were given, to point at a fault.
    source: Array
    name: str
    #: How many blocks there were, incomplete ones too.
    blocks: int
    columns: Sequence[Any] | None = None
    #: Describes the first row or cell that is missing for want of a label.
    gap: str | None = None

    @property
    def dtype(self) -> Any:
        return self.cells.dtype

    def run(
        self, test: str, settings: Settings, progress: Callable[[float], None] | None
    ) -> tuple[Array, Array]:
        """Return the core's rows and groups."""
        rows, groups = getattr(_core, test)(
            self.cells, len(self.labels), settings.options(self.cells), settings.threads, progress
        )
        if self.gap:
            rows["n"] = np.minimum(rows["n"], len(self.source))
            rows["dropped"] = len(self.source) - rows["n"]
        return rows, groups

    def refuse_infinity(self) -> None:
        refuse_infinity(self.source, self.name)

    def refuse_missing(self) -> None:
        refuse_missing(self.source, self.name)
        raise ValueError(f"{self.gap}: nan_policy='omit' leaves incomplete blocks out")

    def matrix(self) -> Array:
        """Return the complete blocks, one to a row."""
        matrix = self.cells.reshape(-1, len(self.labels))
        complete: Array = matrix[~np.isnan(matrix).any(axis=1)]
        return complete

    def samples(self) -> list[Array]:
        """Return each treatment's values in the complete blocks, as doubles."""
        return list(np.ascontiguousarray(self.matrix().T, dtype=np.float64))


def read_blocks(y: Any, treatments: Any, blocks: Any, data: Any, axis: int, workers: int) -> Blocks:
    if (treatments is None) != (blocks is None):
        raise ValueError("long data need both treatments and blocks; a matrix needs neither")
    given, *labels = look_up(data, y=y, treatments=treatments, blocks=blocks)
    check_row_order(given.value, labels[0].value, labels[1].value)
    values, columns = observations(given, axis)
    if treatments is None:
        if columns is None:
            raise ValueError(
                f"{given.name} has one dimension: pass treatments and blocks, a label of each for "
                "every value, or give a matrix with a row for each block"
            )
        return Blocks(values.reshape(-1), columns, values, given.name, len(values))

    by_treatment, by_block = (encode(*named, workers) for named in labels)
    check_length(values, given, by_treatment.codes, labels[0])
    check_length(values, given, by_block.codes, labels[1])
    if not len(by_treatment.labels):
        raise ValueError(f"every label in {labels[0].name} is missing")
    rows, gap = _arrange(by_treatment, by_block)
    cells = values[rows]
    if gap:  # One block of NaN stands for all the incomplete ones, and meets nan_policy for them.
        blank = np.full((len(by_treatment.labels), *values.shape[1:]), np.nan, values.dtype)
        cells = np.concatenate([cells, blank])
    return Blocks(
        cells, by_treatment.labels, values, given.name, len(by_block.labels), columns, gap
    )


def _arrange(treatments: Coded, blocks: Coded) -> tuple[Array, str | None]:
    """Return the row of each cell of the complete blocks, and a description of the first gap."""
    width, height = len(treatments.labels), len(blocks.labels)

    def cell_name(cell: int) -> str:
        (block,) = plain_labels(blocks.labels[cell // width : cell // width + 1])
        (treatment,) = plain_labels(treatments.labels[cell % width : cell % width + 1])
        return f"block {block!r} and treatment {treatment!r}"

    cells = blocks.codes.astype(np.int64) * width + treatments.codes
    cells[(blocks.codes == height) | (treatments.codes == width)] = -1
    if len(cells) == width * height:  # The usual case needs no sort.
        rows = np.full(len(cells) + 1, -1)
        rows[cells] = np.arange(len(cells))
        if rows[:-1].min() >= 0:
            return rows[:-1], None

    unlabelled = np.count_nonzero(cells < 0)
    order = np.argsort(cells, kind="stable")
    rows = order[unlabelled:]
    cells = cells[rows]
    if len(twice := np.flatnonzero(cells[1:] == cells[:-1])):
        at = twice[0]
        raise ValueError(
            f"the cell of {cell_name(cells[at])} has two values, at positions {rows[at]} and "
            f"{rows[at + 1]}: a block design takes one a cell, so average them or drop one"
        )
    if unlabelled:
        gap = f"a label at position {order[0]} is missing"
    else:
        gap = f"{cell_name(int(np.count_nonzero(cells == np.arange(len(cells)))))} have no value"
    complete = np.bincount(cells // width, minlength=height) == width
    return rows[complete[cells // width]], gap
