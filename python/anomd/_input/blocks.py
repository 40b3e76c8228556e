"""Block designs, from a matrix or from rows in any order."""

from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from .._types import Array
from .arguments import Named, check_axis, look_up, observations
from .batch import Batch
from .dimensions import matched
from .frames import check_row_order, variable_names
from .labels import Coded, plain_labels
from .mistakes import identifier_notes
from .oneway import coded_rows, from_samples, is_grouped
from .values import one_scale

_WIDE = "a matrix with a row for each block, as in np.column_stack([a, b, c])"


def read_blocks(
    y: Any, treatments: Any, blocks: Any, data: Any, axis: Any, workers: int, ranks: bool
) -> Batch:
    (y,), axis = matched([y], [treatments, blocks], data, axis)
    check_axis(axis)
    if (treatments is None) != (blocks is None):
        raise ValueError(f"long data need both treatments and blocks; {_WIDE}, needs neither")
    if treatments is None and (isinstance(y, Iterator | ValuesView) or is_grouped(y)):
        raise TypeError(
            f"{type(y).__name__} does not say whether it holds blocks or treatments: give a dict "
            f"of treatments, or {_WIDE}"
        )
    given, *labels = look_up(data, y=y, treatments=treatments, blocks=blocks)
    check_row_order(given.value, labels[0].value, labels[1].value, axis=axis)
    if treatments is None:
        return _read_wide(given, axis, ranks)

    batch = from_samples({0: given}, axis, ranks)
    count = len(batch.parts[0])
    by_treatment, by_block = (coded_rows(batch, named, data, workers) for named in labels)
    if not len(by_treatment.labels):
        raise ValueError(f"every label in {labels[0].name} is missing")
    rows, gap = _arrange(by_treatment, by_block)
    batch.labels = by_treatment.labels
    cells = batch.parts[0][rows]
    if gap:  # One block of NaN stands for all the incomplete ones, and meets nan_policy for them.
        blank = np.full((len(batch.labels), *cells.shape[1:]), np.nan, cells.dtype)
        cells, batch.gap = np.concatenate([cells, blank]), (count, gap)
    batch.parts, batch.blocks = [cells], len(by_block.labels)
    return batch


def _read_wide(given: Named, axis: int, ranks: bool) -> Batch:
    values, matrix, single, columns = observations(given, axis, ranks)
    if matrix.ndim != 2:
        raise ValueError(
            f"{given.name} has {matrix.ndim} dimension{'s' * (matrix.ndim > 1)}: pass treatments "
            f"and blocks, a label of each for every observation, or give {_WIDE}"
        )
    names = tuple(columns) or variable_names([given.value], axis)
    labels = names or range(matrix.shape[1])
    suspects = matrix.T[: None if names else 8]
    return Batch(
        [matrix.reshape(-1)],
        labels,
        single=bytes([bool(np.any(single))]),
        scales=one_scale(list(columns.values()) or [values]),
        sources=[values],
        blocks=len(matrix),
        notes=identifier_notes(labels[: len(suspects)], list(suspects)),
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
            f"{rows[at + 1]}: a block design takes one a cell. oneway and kruskal take any number, "
            f"with the blocks as strata=. Separate samples go in {_WIDE}"
        )
    if unlabelled:
        gap = f"a label at position {order[0]} is missing"
    else:
        gap = f"{cell_name(int(np.count_nonzero(cells == np.arange(len(cells)))))} have no value"
    complete = np.bincount(cells // width, minlength=height) == width
    return rows[complete[cells // width]], gap
