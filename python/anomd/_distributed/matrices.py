"""Dask matrices, in dense or sparse chunks, as bands of whole columns."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.arguments import Named, check_dimensions, check_length
from .._input.batch import Analyse, Scattered
from .._input.frames import AS_MATRIX, is_dask, matrix_in, native, variable_names
from .._input.labels import encode, plain_labels
from .._input.oneway import from_samples
from .._input.sparse import compressed, is_sparse
from .._input.values import SECONDS
from .._types import Array, Progress
from .pieces import check_shuffles, delayed, gather
from .shuffle import shuffled


class _Known(NamedTuple):
    analyse: Analyse
    codes: Array
    groups: int


def _upright(block: Any, shape: tuple[int, int], transposed: bool) -> Any:
    if block.shape != shape:
        raise ValueError(f"a chunk has the shape {block.shape}, but its array declares {shape}")
    if is_sparse(block):
        return compressed(block, "a chunk", transposed).as_scipy()
    return block.T if transposed else block


def _cut(block: Any, first: int, cuts: list[int]) -> dict[int, Any]:
    block = block.tocsc() if is_sparse(block) else block
    return {first + i: block[:, a:b] for i, (a, b) in enumerate(itertools.pairwise(cuts))}


def _analysed(blocks: list[Any], band: int, known: _Known) -> Any:
    named = {i: Named(block, "a chunk") for i, block in enumerate(blocks)}
    batch = from_samples(named, 0, ranks=False, sparse=True)  # A chunk has no ordered levels.
    return known.analyse(replace(batch, labels=range(known.groups), codes=known.codes))


class Bands(Scattered):
    """One matrix with its `groups`, or without them a matrix for each sample."""

    def __init__(self, matrices: dict[Any, Any], groups: Any, axis: int) -> None:
        given = [native(matrix_in(x)) for x in matrices.values()]
        if not all(is_dask(x) and hasattr(x, "chunks") and x.ndim > 1 for x in given):
            raise TypeError(f"on Dask, a Dask array is needed for every sample: {AS_MATRIX}")
        dimensions = min(x.ndim for x in given)
        check_dimensions("y", dimensions, axis)
        arrays = [x.copy().compute_chunk_sizes() if np.isnan(x.size) else x for x in given]
        shape, *others = {tuple(np.delete(x.shape, axis).tolist()) for x in arrays}
        if others:
            raise ValueError("the samples must have the same columns")
        if not all(x.size for x in arrays):
            raise ValueError("y is empty: it needs at least one value")
        self.columns = variable_names(matrices.values(), axis) or range(shape[0])
        if dimensions > 2:
            arrays, axis = [np.moveaxis(x, axis, 0).reshape(x.shape[axis], -1) for x in arrays], 0
            self.columns, self.shape = list(np.ndindex(shape)), shape
        self._axis = axis % 2
        widths = {1 - self._axis: arrays[0].chunks[1 - self._axis]}
        self._arrays = [x.rechunk(widths) for x in arrays]
        if arrays[0].dtype.kind == "m":
            self.scales = (SECONDS,)
        sizes = [x.shape[self._axis] for x in arrays]
        if groups is None:
            groups = np.arange(len(sizes)).repeat(sizes)
        elif is_dask(groups := native(groups)):
            check_shuffles(list(given[0].to_delayed().flat), list(np.ravel(groups.to_delayed())))
            groups = groups.compute()
        self._codes, labels, _ = encode(groups, "groups")
        self.labels = plain_labels(labels) if len(arrays) == 1 else list(matrices)
        check_length("y", sum(sizes), "groups", len(self._codes))

    def _blocks(self, grids: list[Any], place: int) -> list[Any]:
        """Return the chunks, top to bottom, that hold one run of columns."""
        upright, found = delayed(_upright), []
        for array, grid in zip(self._arrays, grids, strict=True):
            for row, height in enumerate(array.chunks[self._axis]):
                at = (place, row) if self._axis else (row, place)
                shape = array.chunks[0][at[0]], array.chunks[1][at[1]]
                found += [upright(grid[at], shape, bool(self._axis))] if height else []
        return found

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        known = delayed(_Known(analyse, self._codes, len(self.labels)), traverse=False)
        grids = [array.to_delayed() for array in self._arrays]
        widths = self._arrays[0].chunks[1 - self._axis]
        stacks = [
            (self._blocks(grids, place), width) for place, width in enumerate(widths) if width
        ]
        if len(stacks[0][0]) == 1:
            return gather([delayed(_analysed)(stack, 0, known) for stack, _ in stacks], progress)
        # A band holds about as much as a chunk, and there are several even of a small matrix.
        pieces, bands = [], 0
        for stack, width in stacks:
            count = min(width, max(len(stack), math.ceil(8 / len(stacks))))
            cuts = [width * i // count for i in range(count + 1)]
            pieces += [(block, bands, cuts) for block in stack]
            bands += count
        return shuffled(_cut, pieces, _analysed, known, bands, progress)[0]
