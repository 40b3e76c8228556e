"""Dask matrices, in dense or sparse chunks, as bands of whole columns."""

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.annotated import matrix_in, variable_names
from .._input.arguments import Named
from .._input.elsewhere import Analyse, Scattered
from .._input.labels import encode, plain_labels
from .._input.libraries import AS_MATRIX, is_dask, native
from .._input.samples import from_samples
from .._input.scales import SECONDS
from .._input.shapes import check_dimensions, check_length
from .._input.sparse import compressed, is_sparse
from .._types import Array, Progress
from .pairing import check_shuffles, has_known_chunks, is_array
from .scheduler import as_node, delayed, gather
from .shuffle import FEWEST_DESTINATIONS, shuffled


class _Known(NamedTuple):
    """What every task reads."""

    analyse: Analyse
    #: The group of each row, down all the samples.
    codes: Array
    groups: int


class _Stack(NamedTuple):
    """The delayed chunks, top to bottom, that hold one run of columns."""

    chunks: list[Any]
    width: int


def _upright(chunk: Any, shape: tuple[int, int], transposed: bool) -> Any:
    """Check a chunk, and turn it so that its observations run down the rows."""
    if chunk.shape != shape:
        raise ValueError(f"a chunk has the shape {chunk.shape}, but its array declares {shape}")
    if is_sparse(chunk):
        return compressed(chunk, "a chunk", transposed).as_scipy()
    return chunk.T if transposed else chunk


def _cut(chunk: Any, first_band: int, cuts: list[int]) -> dict[int, Any]:
    """Return a chunk's columns between each two cuts, by the number of their band."""
    if is_sparse(chunk):
        chunk = chunk.tocsc()
    bounds = enumerate(itertools.pairwise(cuts), first_band)
    return {band: chunk[:, start:end] for band, (start, end) in bounds}


def _analysed(chunks: list[Any], band: int, known: _Known) -> Any:
    named = {i: Named(chunk, "a chunk") for i, chunk in enumerate(chunks)}
    batch = from_samples(named, 0, ranks=False, sparse=True)  # A chunk has no ordered levels.
    return known.analyse(replace(batch, labels=range(known.groups), codes=known.codes))


def _shape_of_columns(arrays: list[Any], axis: int) -> tuple[int, ...]:
    """Return the shape that the samples share beside their axis of observations."""
    shapes = {tuple(np.delete(array.shape, axis).tolist()) for array in arrays}
    if len(shapes) > 1:
        raise ValueError("the samples must have the same columns")
    if any(array.size == 0 for array in arrays):
        raise ValueError("y is empty: it needs at least one value")
    return shapes.pop()


def _in_memory(groups: Any, matrix: Any) -> Any:
    """Return the labels of a matrix's rows, computed if they are on Dask."""
    groups = native(groups)
    if not is_dask(groups):
        return groups
    check_shuffles(list(matrix.to_delayed().flat), list(np.ravel(groups.to_delayed())))
    return groups.compute()


class Bands(Scattered):
    """One matrix with its `groups`, or without them a matrix for each sample."""

    def __init__(self, matrices: dict[Any, Any], groups: Any, axis: int) -> None:
        given = [native(matrix_in(matrix)) for matrix in matrices.values()]
        if not all(is_dask(x) and is_array(x) and x.ndim > 1 for x in given):
            raise TypeError(f"on Dask, a Dask array is needed for every sample: {AS_MATRIX}")
        dimensions = min(array.ndim for array in given)
        check_dimensions("y", dimensions, axis)
        arrays = [x if has_known_chunks(x) else x.copy().compute_chunk_sizes() for x in given]
        shape = _shape_of_columns(arrays, axis)
        names = variable_names(matrices.values(), axis)
        self.columns = names if names else range(shape[0])
        if dimensions > 2:
            self.columns = list(np.ndindex(shape))
            self.shape = shape
            arrays = [np.moveaxis(x, axis, 0).reshape(x.shape[axis], -1) for x in arrays]
            axis = 0
        #: The axis along which the observations lie, and the one along which the columns do.
        self._down = axis % 2
        self._across = 1 - self._down
        widths = {self._across: arrays[0].chunks[self._across]}
        self._arrays = [array.rechunk(widths) for array in arrays]
        if arrays[0].dtype.kind == "m":
            self.scales = (SECONDS,)

        sizes = [array.shape[self._down] for array in arrays]
        if groups is None:
            groups = np.arange(len(sizes)).repeat(sizes)
        coded = encode(_in_memory(groups, given[0]), "groups")
        self._codes = coded.codes
        self.labels = plain_labels(coded.labels) if len(arrays) == 1 else list(matrices)
        check_length("y", sum(sizes), "groups", len(self._codes))

    def _chunks(self, grids: list[Any], place: int) -> list[Any]:
        """Return the chunks of every sample, top to bottom, at one place across the columns."""
        transposed = self._down == 1
        chunks = []
        for array, grid in zip(self._arrays, grids, strict=True):
            for row, height in enumerate(array.chunks[self._down]):
                if height == 0:
                    continue
                i, j = (place, row) if transposed else (row, place)
                shape = (array.chunks[0][i], array.chunks[1][j])
                chunks.append(delayed(_upright)(grid[i, j], shape, transposed))
        return chunks

    def _stacks(self) -> list[_Stack]:
        grids = [array.to_delayed() for array in self._arrays]
        widths = enumerate(self._arrays[0].chunks[self._across])
        return [_Stack(self._chunks(grids, place), width) for place, width in widths if width > 0]

    def map(self, analyse: Analyse, progress: Progress) -> list[Any]:
        known = as_node(_Known(analyse, self._codes, len(self.labels)))
        stacks = self._stacks()
        if len(stacks[0].chunks) == 1:  # Each chunk holds whole columns already.
            tasks = [delayed(_analysed)(stack.chunks, 0, known) for stack in stacks]
            return gather(tasks, progress)
        # A band holds about as much as a chunk, and there are several even of a small matrix.
        fewest = math.ceil(FEWEST_DESTINATIONS / len(stacks))
        pieces = []
        bands = 0
        for chunks, width in stacks:
            count = min(width, max(len(chunks), fewest))
            cuts = [width * i // count for i in range(count + 1)]
            pieces += [(chunk, bands, cuts) for chunk in chunks]
            bands += count
        return shuffled(_cut, pieces, _analysed, known, bands, progress).results
