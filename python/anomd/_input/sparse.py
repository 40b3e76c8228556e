"""SciPy's sparse matrices, checked and then read in place."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._types import Array
from .numbers import check_exact, from_numbers

#: What `_core.index_order` can say of a matrix's indices.
_ASCENDING, _UNSORTED, _OUT_OF_RANGE = range(3)


def is_sparse(obj: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(obj))


@dataclass(slots=True)
class Compressed:
    """A matrix in compressed lines, which are its columns or its rows, whose indices ascend."""

    #: The stored values, one line after another.
    values: Array
    #: Each stored value's position along its line.
    indices: Array
    #: Where each line begins among the stored values, and then where the last ends.
    starts: Array
    shape: tuple[int, int]
    by_rows: bool

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def width(self) -> int:
        return self.shape[1]

    @property
    def size(self) -> int:
        return len(self.values)

    def place(self, stored: int) -> tuple[int, int]:
        """Return the row and column of a stored value."""
        line = int(self.starts.searchsorted(stored, "right")) - 1
        index = int(self.indices[stored])
        return (line, index) if self.by_rows else (index, line)

    def copy(self) -> "Compressed":
        """Return a copy, checked again: the arrays may be a caller's, who may have changed them."""
        own = Compressed(self.values.copy(), self.indices.copy(), self.starts.copy(), *self.form)
        return _ordered(own, "the sparse matrix")

    @property
    def form(self) -> tuple[tuple[int, int], bool]:
        return self.shape, self.by_rows

    def as_scipy(self) -> Any:
        import scipy.sparse

        kind = scipy.sparse.csr_array if self.by_rows else scipy.sparse.csc_array
        # SciPy would copy the indices to give them the type of the starts.
        fits_int32 = self.size < 2**31
        starts = self.starts.astype(self.indices.dtype) if fits_int32 else self.starts
        return kind((self.values, self.indices, starts), shape=self.shape, copy=False)


def _malformed(name: str, fault: str) -> ValueError:
    return ValueError(f"{name} is a malformed sparse matrix: {fault}")


def _for_core(array: Array) -> Array:
    """Return an array contiguous, aligned and in this machine's byte order."""
    return np.asarray(np.require(array, array.dtype.newbyteorder("="), ["C", "A"]))


def _stored_values(matrix: Any, name: str) -> Array:
    array = np.asarray(matrix.data)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise _malformed(name, "its data must be one row of numbers")
    return _for_core(array)


def _positions(given: Any, name: str, what: str, length: int) -> Array:
    """Check one of a matrix's arrays of indices, which SciPy calls `what`."""
    array = np.asarray(given)
    if array.shape != (length,) or array.dtype.kind not in "iu":
        raise _malformed(name, f"its {what} must be one row of {length:,} whole numbers")
    return _for_core(array)


def _by_lines(matrix: Any, name: str) -> Any:
    """Convert to CSC a matrix that is not compressed. Its indices are checked first, since SciPy
    would follow a bad one out of its arrays."""
    if matrix.format in ("csr", "csc"):
        return matrix
    if matrix.format == "coo":
        stored = len(_stored_values(matrix, name))
        coordinates = getattr(matrix, "coords", None)
        if not coordinates:  # SciPy has `coords` from version 1.13.
            coordinates = (matrix.row, matrix.col)
        for given, length in zip(coordinates, matrix.shape, strict=True):
            indices = _positions(given, name, "indices", stored)
            if stored and (indices.min() < 0 or indices.max() >= length):
                raise _malformed(name, "an index lies outside its shape")
        return matrix.tocsc() if matrix.ndim == 2 else matrix.tocsr()
    if matrix.format not in ("dok", "dia"):  # The others cannot be checked short of converting.
        raise TypeError(f"{name} is in {matrix.format.upper()} format: convert it with .tocsc()")
    return _by_lines(matrix.tocoo(), name)


def _ordered(matrix: Compressed, name: str, logical: bool = False) -> Compressed:
    """Check a matrix, and sort its indices if they need it. Repeated entries are summed, as
    booleans if the matrix is `logical`."""
    lines, length = matrix.shape if matrix.by_rows else matrix.shape[::-1]
    starts = _positions(matrix.starts, name, "indptr", lines + 1)
    stored = matrix.size
    if starts[0] != 0 or starts[-1] > stored or (starts[1:] < starts[:-1]).any():
        raise _malformed(name, f"its indptr must rise from 0 to at most its {stored:,} values")
    order = _core.index_order(matrix, length)
    if order == _OUT_OF_RANGE:
        raise _malformed(name, "an index lies outside its shape")
    if order == _ASCENDING:
        return matrix
    own = matrix.as_scipy().copy()
    if logical:
        own.data = own.data.view(bool)
    own.sum_duplicates()
    return compressed(own, name)


def compressed(matrix: Any, name: str, transposed: bool = False) -> Compressed:
    """Read a matrix, or an array of one dimension as a column. It is copied only if its indices
    must be sorted, or repeated ones summed."""
    if matrix.ndim > 2:
        raise ValueError(f"{name} must have at most two dimensions, not the shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {matrix.dtype}: convert it first")
    if 0 in matrix.shape:
        raise ValueError(f"{name} is empty: it needs at least one value")
    matrix = _by_lines(matrix, name)
    values = _stored_values(matrix, name)
    indices = _positions(matrix.indices, name, "indices", len(values))
    if indices.dtype not in (np.int32, np.int64):
        indices = indices.astype(np.int64)
    logical = values.dtype.kind == "b"
    if logical:
        values = values.view(np.uint8)
    elif values.dtype.kind == "f" and values.itemsize not in (4, 8):
        values = from_numbers(values, f"the stored data of {name}")
    shape, by_rows = matrix.shape, matrix.format == "csr"
    if matrix.ndim == 1:
        shape, by_rows = (shape[0], 1), False
    elif transposed:
        shape, by_rows = shape[::-1], not by_rows
    lines = shape[0] if by_rows else shape[1]
    starts = _positions(matrix.indptr, name, "indptr", lines + 1).astype(np.int64)
    used = slice(max(starts[-1], 0))
    given = Compressed(values[used], indices[used], starts, shape, by_rows)
    ordered = _ordered(given, name, logical)
    check_exact(ordered.values, name, ordered.place)
    return ordered


def from_dense(array: Array, width: int, name: str) -> Compressed:
    """Read a dense sample that stands beside sparse ones. One column stands for them all."""
    import scipy.sparse

    matrix = scipy.sparse.csc_array(array.reshape(len(array), -1))
    if matrix.shape[1] == 1:
        matrix = matrix[:, np.zeros(width, int)]
    return compressed(matrix, name)


def stacked_rows(matrices: list[Compressed]) -> Any:
    """Return SciPy's matrix of one sample's rows after another's."""
    import scipy.sparse

    samples = [matrix.as_scipy().tocsr() for matrix in matrices]
    return scipy.sparse.vstack(samples, "csr") if len(samples) > 1 else samples[0]
