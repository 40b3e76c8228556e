"""A bounded, mergeable table of counts, for data of any amount."""

import threading
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from .. import _core
from .._checks import flag, whole
from .._engine.progress import row_progress
from .._engine.settings import MAX_WORKERS
from .._input.libraries import is_dask, native
from .._input.tallied import Names, Tallied, TalliedRows
from .._output.tally_frames import as_pandas, as_polars
from .._tally.relabelling import relabelled
from .._tally.rows import listing_of, tallied_rows
from .._tally.sources import table_of_source
from .._tally.storage import read_table, table_bytes
from .._tally.table import Spec, Table


def _column_names(argument: Any, parameter: str) -> tuple[Any, ...]:
    names = list(argument) if isinstance(argument, list | tuple) else [argument]
    for name in names:
        if not isinstance(name, str | int | tuple) or not isinstance(name, Hashable):
            raise TypeError(
                f"{parameter} must be the name of a column, or a list of names, and not "
                f"{type(name).__name__}: the rows go in data=, or in update"
            )
    return tuple(names)


def _spec_of(values: Any, labels: Any, max_values: Any) -> Spec:
    spec = Spec(
        _column_names(values, "values"),
        () if labels is None else _column_names(labels, "labels"),
        whole("max_values", max_values, 2, _core.greatest_max_values),
    )
    if not spec.values:
        raise ValueError("values must name at least one column")
    names = [*spec.values, *spec.labels]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"the column {name!r} is named twice")
    return spec


class Tally(Tallied):
    """Count rows by their value and labels, in one pass and in bounded memory.

    Every analysis and figure that takes ``counts=`` takes a tally as ``data``, and sums over the
    labels that the call does not name. Tallies merge by ``+``, ``+=`` and ``sum``, and they pickle.
    Any order of rows and of merging gives the same tally, to the bit.

    A column is exact while it has at most `max_values` distinct values. Beyond that, neighbouring
    values are joined in bins, alike for all labels, and each bin stands for the midpoint of the
    values in it. A result then says how closely, and has a note if that could matter.

    Parameters
    ----------
    values : name or list of names
        The columns of values. Each is counted apart from the others.
    labels : name or list of names, optional
        The columns of labels. A label may first appear in any batch.
    data : optional
        The first rows, as for `update`.
    max_values : int
        The most distinct values that a column keeps, from 2 to 16,777,216. A column has a count for
        each of those and each combination of labels that it occurs with. It may have up to 50
        million counts, of 16 bytes each, and a million combinations.
    workers : int, optional
        The most threads that an update uses. By default, all the cores that are available.
    progress : bool
        Show on standard error how far each update has come. Neither this nor `workers` is pickled.

    Examples
    --------
    >>> import anomd
    >>> monday = anomd.Tally("latency", "region")
    >>> monday.update({"latency": [12, 15, 12, 30], "region": ["east", "east", "east", "west"]})
    >>> rows = {"latency": [28, 30], "region": ["west", "west"]}
    >>> tuesday = anomd.Tally("latency", "region", data=rows)
    >>> both = monday + tuesday
    >>> both.n, both.exact
    (6, True)
    >>> round(anomd.oneway("latency", "region", data=both).pvalue, 3)
    0.1
    """

    def __init__(
        self,
        values: Any,
        labels: Any = None,
        *,
        data: Any = None,
        max_values: int = 65_536,
        workers: int | None = None,
        progress: bool = False,
    ) -> None:
        if workers is not None:
            workers = whole("workers", workers, 1, MAX_WORKERS)
        self._start(Table.empty(_spec_of(values, labels, max_values)), workers, progress)
        if data is not None:
            self.update(data)

    def _start(self, table: Table, workers: int | None, progress: bool) -> None:
        self._table = table
        self._workers = workers
        self._progress = flag("progress", progress)
        self._lock = threading.Lock()

    def update(self, data: Any) -> None:
        """Count more rows. If this fails or is interrupted, the tally stays as it was.

        Parameters
        ----------
        data : frame, dict, iterable, stream, query, path or Dask frame
            Anything that an analysis takes as ``data``, or any iterable of such batches. Arrow's
            streams and data sets, Polars' LazyFrames and DuckDB's relations are read a batch at a
            time. So is a path, folder or glob of Parquet, or any iterable of those, where folders
            such as ``day=3`` give labels. A Dask frame is counted where its partitions are.
        """
        self._merge(self._counted(native(data)))

    def _counted(self, data: Any) -> Table:
        spec = self._table.spec
        if isinstance(data, Tally):
            return data._table
        with row_progress("tally", self._progress) as report:
            if is_dask(data):
                from .._distributed.tallies import table_on_dask

                return table_on_dask(data, spec, report if self._progress else None)
            return table_of_source(data, spec, self._workers or 0, report)

    def _merge(self, table: Table) -> None:
        with self._lock:
            self._table = self._table.merged(table)

    @property
    def n(self) -> int:
        """The rows that have been counted, including those with a missing value or label."""
        return self._table.n

    @property
    def exact(self) -> bool:
        """Whether no value was rounded."""
        return self.precision == 0

    @property
    def precision(self) -> float:
        """The most that any value was moved, as a share of the value that stands for it."""
        return max(histogram.precision for histogram in self._table.settled)

    def to_pandas(self) -> Any:
        """Return a row for each combination of labels and value, with their ``"count"``.

        With several columns of values, ``"column"`` has the name and ``"value"`` the value.
        Durations are in seconds.
        """
        return as_pandas(self._table.spec, listing_of(self._table))

    def to_polars(self) -> Any:
        """Return the table of `to_pandas` as a Polars frame."""
        return as_polars(self._table.spec, listing_of(self._table))

    def __copy__(self) -> "Tally":
        return _tally_of(self._table, self._workers, self._progress)

    def __add__(self, other: "Tally") -> "Tally":
        if not isinstance(other, Tally):
            return NotImplemented
        return _tally_of(self._table.merged(other._table), self._workers, self._progress)

    def __radd__(self, other: int) -> "Tally":
        """`sum` starts from zero."""
        return self.__copy__() if type(other) is int and other == 0 else NotImplemented

    def __iadd__(self, other: "Tally") -> "Tally":
        if not isinstance(other, Tally):
            return NotImplemented
        self._merge(other._table)
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        return table_bytes(self._table) == table_bytes(other._table)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_tally, (table_bytes(self._table),)

    def __repr__(self) -> str:
        spec = self._table.spec
        by = f" by {', '.join(map(repr, spec.labels))}" if spec.labels else ""
        closeness = "exact" if self.exact else f"each value within a share of {self.precision:.2g}"
        return f"<Tally of {', '.join(map(repr, spec.values))}{by}: {self.n:,} rows, {closeness}>"

    def _names(self) -> Names:
        return Names(self._table.spec.values, self._table.spec.labels)

    def _labels(self, column: Any) -> list[Any]:
        """Return a column's labels in order, without the missing one."""
        return self._table.ordered.labels[self._table.spec.labels.index(column)]

    def _combinations(self, columns: Sequence[Any]) -> list[tuple[Any, ...]]:
        """Return the combinations of these columns' labels that occur."""
        places = [self._table.spec.labels.index(column) for column in columns]
        every = (tuple(group[place] for place in places) for group in self._table.groups)
        return list(dict.fromkeys(every))

    def _relabel(self, column: Any, new: Mapping[Any, Any]) -> None:
        """The command cleans its labels after they have been counted."""
        with self._lock:
            self._table = relabelled(self._table, column, new)

    def _rows(self, values: Sequence[Any], labels: Sequence[Any], by: Sequence[Any]) -> TalliedRows:
        table = self._table
        if table.n == 0:
            raise ValueError("the tally has no rows: update it first")
        return tallied_rows(table, values, labels, by)


def _tally_of(table: Table, workers: int | None = None, progress: bool = False) -> Tally:
    tally = Tally.__new__(Tally)
    tally._start(table, workers, progress)
    return tally


def restore_tally(stored: bytes) -> Tally:
    """Rebuild a pickled tally. Stored pickles name this function, so it must never move."""
    return _tally_of(read_table(stored))
