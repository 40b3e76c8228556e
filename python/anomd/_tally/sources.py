"""Reading any source of rows a batch at a time, so that it need not fit in memory."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._extras import require
from .._input import deferred, frames
from .._input.libraries import library, native
from .intake import Intake
from .parquet import is_path, table_of_parquet
from .table import Spec, Table

#: A query is asked for so many rows at a time.
_BATCH_ROWS = 2**20

#: Takes the rows that have been read, and how many there are in all if that is known.
Report = Callable[[int, int | None], None]


def table_of_source(source: Any, spec: Spec, workers: int, report: Report) -> Table:
    """Count a source that is read in this process."""
    intake = Intake(spec, workers)
    paths = []
    rows = 0
    for batch in _batches(source, [*spec.values, *spec.labels]):
        if is_path(batch):
            paths.append(batch)
        else:
            rows += intake.add(batch)
            report(rows, None)
        del batch  # The next one should not have to share the memory with this.
    if not paths:
        return intake.table()
    # The files are read together, since they share the threads and the types of folders' labels.
    return intake.table().merged(table_of_parquet(paths, spec, workers, report))


def _batches(source: Any, names: Sequence[Any]) -> Iterator[Any]:
    """Yield each batch in memory, and each path as it is."""
    source = native(source)
    batches = _batches_of_table(source, names)
    if batches is not None:
        yield from batches
        return
    _check_iterable(source)
    for item in source:
        batches = _batches_of_table(native(item), names)
        if batches is None:
            raise TypeError(
                f"a batch must be a frame, a dict of columns or a path, not {type(item).__name__}"
            )
        yield from batches
        del item, batches


def _check_iterable(source: Any) -> None:
    if not isinstance(source, Iterable) or hasattr(source, "dtype"):
        raise TypeError(
            "a tally reads a frame, a dict of columns, a stream, a query, a path to Parquet, or "
            f"any iterable of frames, and not {type(source).__name__}"
        )


def _refuse_spark(source: Any) -> None:
    """Narwhals would take a Spark frame, and bring all its rows to the driver."""
    if any(kind.__module__.startswith("pyspark.") for kind in type(source).__mro__):
        raise TypeError(
            "a Spark frame is tallied on its executors, by mapInArrow: see the manual's page on "
            "tallies"
        )


def _batches_of_table(source: Any, names: Sequence[Any]) -> Iterable[Any] | None:
    """Return the batches of one table, or None if the source is not a table."""
    is_structured = isinstance(source, np.ndarray) and source.dtype.names is not None
    if isinstance(source, Mapping) or is_structured or is_path(source):
        return [source]
    _refuse_spark(source)
    if not deferred.is_deferred(source) and frames.is_frame(source):
        is_lazy_polars = library(source) == "polars" and frames.is_query(source)
        return _batches_of_polars(source, names) if is_lazy_polars else [source]
    if not deferred.is_deferred(source):
        source = None if hasattr(source, "dtype") else deferred.as_reader(source)
        if source is None:
            return None
    frames.check_names(source, names)
    return deferred.read_batches(source, names, _BATCH_ROWS)


def _batches_of_polars(query: Any, names: Sequence[Any]) -> Iterable[Any]:
    frames.check_names(query, names)
    present = frames.column_names(query)
    # Polars would read a name such as "*" as a pattern.
    chosen = query.select(require("polars").nth([present.index(name) for name in names]))
    if not hasattr(chosen, "collect_batches"):
        raise TypeError("reading a LazyFrame in batches needs Polars 1.34 or later: upgrade")
    batches: Iterable[Any] = chosen.collect_batches(chunk_size=_BATCH_ROWS, maintain_order=False)
    return batches
