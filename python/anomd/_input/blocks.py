"""Block designs, from a matrix or from rows in any order."""

from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from .._types import Array
from .annotated import variable_names
from .arguments import Named, look_up
from .batch import Batch, Gap
from .dimensions import matched
from .labels import Coded, plain_labels
from .mistakes import identifier_notes
from .observations import observations
from .oneway import is_grouped
from .row_order import check_row_order
from .samples import coded_rows, from_samples
from .shapes import check_axis, dimensions_in_words
from .values import one_scale

_WIDE = "a matrix with a row for each block, as in np.column_stack([a, b, c])"
#: Of a matrix whose columns have no names, only the first few are suspected of being identifiers.
_SUSPECTED_COLUMNS = 8
#: Stands for the cell of a row that lacks a label, and for the row of a cell that has no value.
_NONE = -1


def read_blocks(
    y: Any, treatments: Any, blocks: Any, data: Any, axis: Any, workers: int, ranks: bool
) -> Batch:
    """Return a batch whose one part has the cells of one block after another."""
    (y,), axis = matched([y], [treatments, blocks], data, axis)
    check_axis(axis)
    if (treatments is None) != (blocks is None):
        raise ValueError(f"long data need both treatments and blocks; {_WIDE}, needs neither")
    if treatments is None and (isinstance(y, Iterator | ValuesView) or is_grouped(y)):
        raise TypeError(
            f"{type(y).__name__} does not say whether it holds blocks or treatments: give a dict "
            f"of treatments, or {_WIDE}"
        )
    given, treatment_labels, block_labels = look_up(data, y=y, treatments=treatments, blocks=blocks)
    check_row_order(given.value, treatment_labels.value, block_labels.value, axis=axis)
    if treatments is None:
        return _read_wide(given, axis, ranks)

    batch = from_samples({0: given}, axis, ranks)
    by_treatment = coded_rows(batch, treatment_labels, data, workers)
    by_block = coded_rows(batch, block_labels, data, workers)
    if len(by_treatment.labels) == 0:
        raise ValueError(f"every label in {treatment_labels.name} is missing")
    rows, batch.gap = _arrange(by_treatment, by_block)
    cells = batch.parts[0][rows]
    if batch.gap is not None:
        # One block of NaN stands for all the incomplete ones, and meets nan_policy for them.
        blank = np.full((len(by_treatment.labels), *cells.shape[1:]), np.nan, cells.dtype)
        cells = np.concatenate([cells, blank])
    batch.parts = [cells]
    batch.labels = by_treatment.labels
    batch.blocks = len(by_block.labels)
    return batch


def _read_wide(given: Named, axis: int, ranks: bool) -> Batch:
    values, matrix, single, columns = observations(given, axis, ranks)
    if matrix.ndim != 2:
        raise ValueError(
            f"{given.name} has {dimensions_in_words(matrix.ndim)}: pass treatments "
            f"and blocks, a label of each for every observation, or give {_WIDE}"
        )
    names = tuple(columns) if columns else variable_names([given.value], axis)
    labels = names if names else range(matrix.shape[1])
    suspects = matrix.T if names else matrix.T[:_SUSPECTED_COLUMNS]
    return Batch(
        [matrix.reshape(-1)],
        labels,
        single=bytes([bool(np.any(single))]),
        scales=one_scale(list(columns.values()) if columns else [values]),
        sources=[values],
        blocks=len(matrix),
        notes=identifier_notes(labels[: len(suspects)], list(suspects)),
    )


def _cell_name(cell: int, treatments: Coded, blocks: Coded) -> str:
    row, column = divmod(cell, len(treatments.labels))
    (block,) = plain_labels(blocks.labels[row : row + 1])
    (treatment,) = plain_labels(treatments.labels[column : column + 1])
    return f"block {block!r} and treatment {treatment!r}"


def _arrange(treatments: Coded, blocks: Coded) -> tuple[Array, Gap | None]:
    """Return the row of each cell of the complete blocks, and the first gap if there is one."""
    width, height = len(treatments.labels), len(blocks.labels)
    cells = blocks.codes.astype(np.int64) * width + treatments.codes
    cells[(blocks.codes == height) | (treatments.codes == width)] = _NONE
    count = len(cells)
    if count == width * height:  # The usual case needs no sort.
        rows = np.full(count + 1, _NONE)  # Rows that lack a label land in the spare last place.
        rows[cells] = np.arange(count)
        if rows[:-1].min() != _NONE:
            return rows[:-1], None

    unlabelled = np.count_nonzero(cells == _NONE)
    order = np.argsort(cells, kind="stable")
    rows = order[unlabelled:]
    cells = cells[rows]
    repeats = np.flatnonzero(cells[1:] == cells[:-1])
    if len(repeats):
        at = repeats[0]
        raise ValueError(
            f"the cell of {_cell_name(cells[at], treatments, blocks)} has two values, at positions "
            f"{rows[at]} and {rows[at + 1]}: a block design takes one a cell. oneway and kruskal "
            f"take any number, with the blocks as strata=. Separate samples go in {_WIDE}"
        )
    if unlabelled:
        description = f"a label at position {order[0]} is missing"
    else:
        # The cells ascend, so each stands at its own number until the first that is empty.
        first_empty = int(np.count_nonzero(cells == np.arange(len(cells))))
        description = f"{_cell_name(first_empty, treatments, blocks)} have no value"
    complete = np.bincount(cells // width, minlength=height) == width
    return rows[complete[cells // width]], Gap(count, description)
