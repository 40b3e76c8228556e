"""A folder or glob of Parquet files as a Dask frame, whose failures name their file."""

import contextlib
import glob
import itertools
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._extras import require
from .._tally.parquet import partition_labels
from .scheduler import delayed, gather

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


def _is_marker(path: str, folder: str) -> bool:
    """Whether a file is one that writers leave beside the data, such as _SUCCESS. Their .crc files
    are hidden, so a glob does not find those."""
    return any(part.startswith("_") for part in os.path.relpath(path, folder).split(os.sep))


def _files(source: str) -> list[str]:
    """Return the files of a folder, of a path or of a glob, in order."""
    if os.path.isdir(source):
        inside = glob.glob(os.path.join(glob.escape(source), "**"), recursive=True)
        paths = [path for path in inside if not _is_marker(path, source)]
    elif os.path.exists(source):
        paths = [source]
    else:
        paths = glob.glob(source, recursive=True)
    files = sorted(os.path.abspath(path) for path in paths if os.path.isfile(path))
    if not files:
        raise ValueError(f"there are no files at {source}")
    return files


def _readers(collections: tuple[Any, ...]) -> list[Any]:
    """Return the expressions by which Dask itself reads Parquet for these collections."""
    graphs = [x.expr for x in collections if hasattr(x, "divisions") and hasattr(x, "expr")]
    nodes = (node for graph in graphs for node in graph.walk())
    return [node for node in nodes if "ReadParquet" in type(node).__name__]


def _files_behind(readers: list[Any]) -> list[str]:
    """Return the local Parquet files of these readers."""
    paths: set[str] = set()
    for reader in readers:
        sources = np.ravel(reader.operand("path"))
        with contextlib.suppress(ValueError):  # The files may not be local.
            paths.update(path for source in sources for path in _files(str(source)))
    return sorted(path for path in paths if path.endswith((".parquet", ".parq", ".pq")))


def categories_from_folders(frame: Any, names: Collection[Any]) -> set[Any]:
    """Return those of some categorical columns whose categories Dask's reader took from the
    names of folders. Their order is an accident."""
    found = set()
    for reader in _readers((frame,)) if names else []:
        of_each_file = partition_labels([Path(path) for path in _files_behind([reader])])
        for name in set(itertools.chain(*of_each_file)).intersection(names, reader.columns):
            # The caller may since have declared an order.
            as_read = getattr(reader._meta[name].dtype, "categories", ())
            if list(frame[name].dtype.categories) == list(as_read):
                found.add(name)
    return found


def _probe(path: str) -> None:
    """Read a file through, only to raise its error if it has one."""
    with _opened(path) as file:
        for _ in file.iter_batches():
            pass


@contextlib.contextmanager
def naming_files(*collections: Any) -> Iterator[None]:
    """Find the file behind a failure of Dask's own Parquet reader, which does not say."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OSError) or type(error).__name__ == "ArrowInvalid":
            gather([delayed(_probe)(path) for path in _files_behind(_readers(collections))])
        raise


def _read(path: str, row_groups: list[int], value: str, labels: tuple[str, ...]) -> Any:
    import pyarrow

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


def _partitions(metadata: Any) -> list[list[int]]:
    """Return the numbers of a file's row groups, gathered into partitions."""
    partitions: list[list[int]] = [[]]
    rows = 0
    for number in range(metadata.num_row_groups):
        size = metadata.row_group(number).num_rows
        if rows > 0 and rows + size > PARTITION_ROWS:
            partitions.append([])
            rows = 0
        partitions[-1].append(number)
        rows += size
    return partitions


def read_parquet(source: str, value: str, *labels: str) -> Any:
    """Return a Dask frame of these columns. Every worker must see the files under one path."""
    frames = require("dask.dataframe", "dask")
    require("pyarrow.parquet", "dask")
    if value in labels:
        raise ValueError(f"column {value!r} cannot be both the values and the groups")
    parts = []
    categorical = set()
    for path in _files(source):
        with _opened(path) as file:
            schema, metadata = file.schema_arrow, file.metadata
        names = schema.names
        for name in (value, *labels):
            if name not in names:
                raise ValueError(f"{path} has no column {name!r}; its columns are {names!r:.300}")
        for name in labels:
            if hasattr(schema.field(names.index(name)).type, "index_type"):
                categorical.add(name)
        parts += [delayed(_read)(path, own, value, labels) for own in _partitions(metadata)]
    # All labels are read as a dictionary, so the type here says only whether their order counts.
    types = {name: "category" if name in categorical else "int64" for name in labels}
    return frames.from_delayed(parts, meta={value: "float64"} | types, verify_meta=False)
