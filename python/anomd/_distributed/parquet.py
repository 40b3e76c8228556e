"""A folder or glob of Parquet files as a Dask frame, whose failures name their file."""

import contextlib
import glob
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._extras import require
from .pieces import delayed, gather

#: Row groups are gathered into partitions of about this many rows.
PARTITION_ROWS = 3_000_000


@contextlib.contextmanager
def _opened(path: str, dictionaries: list[str] | None = None) -> Iterator[Any]:
    """Open a file, and name it if it cannot be read."""
    import pyarrow.parquet

    try:
        with open(path, "rb") as stream:
            yield pyarrow.parquet.ParquetFile(stream, read_dictionary=dictionaries)
    except (OSError, pyarrow.ArrowException) as error:
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"cannot read {path} as Parquet: {error}") from None


def _files(source: str) -> list[str]:
    if os.path.isdir(source):
        # Writers leave markers such as _SUCCESS and .crc files beside the data.
        paths = [
            path
            for path in glob.glob(os.path.join(glob.escape(source), "**"), recursive=True)
            if "_" not in {part[0] for part in os.path.relpath(path, source).split(os.sep)}
        ]
    else:
        paths = [source] if os.path.exists(source) else glob.glob(source, recursive=True)
    files = sorted(os.path.abspath(path) for path in paths if os.path.isfile(path))
    if not files:
        raise ValueError(f"there are no files at {source}")
    return files


def _probe(path: str) -> None:
    with _opened(path) as file:
        for _ in file.iter_batches():
            pass


@contextlib.contextmanager
def naming_files(*collections: Any) -> Iterator[None]:
    """Find the file behind a failure of Dask's own Parquet reader, which does not say."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, OSError) and type(error).__name__ != "ArrowInvalid":
            raise
        graphs = [x.expr for x in collections if hasattr(x, "divisions") and hasattr(x, "expr")]
        readers = [n for graph in graphs for n in graph.walk() if "ReadParquet" in type(n).__name__]
        paths: set[str] = set()
        for source in (np.ravel(reader.operand("path")) for reader in readers):
            with contextlib.suppress(ValueError):  # They may not be local.
                paths.update(path for item in source for path in _files(str(item)))
        found = sorted(path for path in paths if path.endswith((".parquet", ".parq", ".pq")))
        gather([delayed(_probe)(path) for path in found])
        raise


def _read(part: tuple[str, list[int]], value: str, labels: tuple[str, ...]) -> Any:
    import pyarrow

    path, row_groups = part
    with _opened(path, list(labels)) as file:
        table = file.read_row_groups(row_groups, [value, *labels], use_threads=False)
        kind = table[value].type
        if not (pyarrow.types.is_primitive(kind) or str(kind).startswith(("decimal", "dict"))):
            raise ValueError(f"column {value!r} of {path} holds {kind}, not numbers")
        # Arrow's own types keep integers whole where some are null.
        frame = table.to_pandas(types_mapper=require("pandas").ArrowDtype, ignore_metadata=True)
        for name in labels:  # pandas stores a period by its count from 1970.
            if getattr(table[name].type, "extension_name", "") == "pandas.period":
                frame[name] = table[name].to_pandas().array
        return frame


def read_parquet(source: str, value: str, *labels: str) -> Any:
    """Return those columns. Every worker must see the files under the same paths."""
    frames = require("dask.dataframe", "dask")
    require("pyarrow.parquet", "dask")
    if value in labels:
        raise ValueError(f"column {value!r} cannot be both the values and the groups")
    parts: list[tuple[str, list[int]]] = []
    declared = dict.fromkeys(labels, False)
    for path in _files(source):
        with _opened(path) as file:
            names, metadata = file.schema_arrow.names, file.metadata
        for name in {value, *labels} - set(names):
            raise ValueError(f"{path} has no column {name!r}; its columns are {names!r:.300}")
        for name in labels:
            declared[name] |= hasattr(file.schema_arrow.field(names.index(name)).type, "index_type")
        parts.append((path, []))
        rows = 0
        for number in range(metadata.num_row_groups):
            size = metadata.row_group(number).num_rows
            if rows and rows + size > PARTITION_ROWS:
                parts.append((path, []))
                rows = 0
            parts[-1][1].append(number)
            rows += size
    # All labels are read as a dictionary, so the type here says only whether their order counts.
    return frames.from_delayed(
        [delayed(_read)(part, value, labels) for part in parts],
        meta={value: "float64"}
        | {name: "category" if declared[name] else "int64" for name in labels},
        verify_meta=False,
    )
