"""Counting Parquet files. Each thread reads one row group at a time into a table of its own."""

import functools
import glob
import os
import queue
import re
import threading
import urllib.parse
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from .. import _core
from .._extras import require
from .._input.frames import check_names
from .intake import Constant, Intake, Unordered
from .table import Spec, Table

_SUFFIXES = (".parquet", ".parq", ".pq")
_SIGNATURE = b"PAR1"
#: What Hive calls the folder of the rows whose label is missing.
_MISSING_PARTITION = "__HIVE_DEFAULT_PARTITION__"
#: A row group is read in batches of so many rows, through a buffer of so many bytes.
_BATCH_ROWS = 2**19
_BUFFER_BYTES = 2**20
#: Each thread has counters of its own, and more than these would cost memory but save no time.
_MOST_THREADS = 16
_SECONDS_BETWEEN_REPORTS = 0.05


def is_path(obj: Any) -> bool:
    return isinstance(obj, str | os.PathLike)


def is_parquet(file: Path) -> bool:
    """Hive's own files have no suffix."""
    if file.suffix.lower() in _SUFFIXES:
        return True
    with file.open("rb") as stream:
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def is_hidden(name: str) -> bool:
    """Writers keep their marks, checksums and unfinished work under such names."""
    return name.startswith((".", "_")) and "=" not in name


def files_under(folder: Path) -> Iterator[Path]:
    """Yield the files in a folder and in its folders, in the order of their names."""
    for entry in sorted(folder.iterdir()):
        if is_hidden(entry.name):
            continue
        if entry.is_dir():
            yield from files_under(entry)
        else:
            yield entry


def _files_in(folder: Path) -> Iterator[Path]:
    return filter(is_parquet, files_under(folder))


def parquet_files(paths: Sequence[Any]) -> list[Path]:
    """Return the files that some paths, folders or globs name. None may be named twice."""
    files: dict[Path, Path] = {}
    for given in map(os.fspath, paths):
        for file in _files_of(given):
            if files.setdefault(file.resolve(), file) is not file:
                raise ValueError(f"{file} is named twice, so its rows would be counted twice")
    return list(files.values())


def _files_of(given: str) -> list[Path]:
    if re.match(r"\w{2,}://", given):
        raise ValueError(f"{given} is not a local path: pass a pyarrow.dataset of it instead")
    path = Path(given).expanduser()
    if path.is_file():
        return [path]
    if path.is_dir():
        found = list(_files_in(path))
    else:
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))
        if not matches:
            raise FileNotFoundError(f"no file or folder matches {given}")
        found = []
        for match in matches:
            matched_by_wildcards = set(match.parts) - set(path.parts)
            if any(map(is_hidden, matched_by_wildcards)):
                continue
            if match.is_dir():
                found += _files_in(match)
            elif is_parquet(match):
                found.append(match)
    if not found:
        raise FileNotFoundError(f"there are no Parquet files in {given}")
    # A recursive glob matches both a folder and the files in it.
    return list(dict.fromkeys(found))


def partition_labels(files: Sequence[Path]) -> list[dict[str, Any]]:
    """Return the labels that each file's folders give it, as in ``day=3/region=north/``. A column
    of them is numbers if each is written as a whole number, and otherwise text."""
    found: list[dict[str, Any]] = []
    for file in files:
        pairs = (folder.split("=", 1) for folder in file.parent.parts if "=" in folder)
        texts = {urllib.parse.unquote(name): urllib.parse.unquote(text) for name, text in pairs}
        found.append({k: None if text == _MISSING_PARTITION else text for k, text in texts.items()})
    for name in {name for labels in found for name in labels}:
        having = [labels for labels in found if labels.get(name) is not None]
        texts_of_name = {labels[name] for labels in having}
        are_whole = all(re.fullmatch(r"-?[0-9]{1,18}", text) for text in texts_of_name)
        # Months may be written 01 to 12, but codes such as 7 and 007 must stay apart.
        if are_whole and len({int(text) for text in texts_of_name}) == len(texts_of_name):
            for labels in having:
                labels[name] = int(labels[name])
    return found


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Say which of the many files an error is about."""
    arrow = require("pyarrow")
    try:
        yield
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"{file} cannot be read as Parquet: {error}") from None
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{file}: {error}") from None


class _File(NamedTuple):
    path: Path
    #: The columns to read, and those of them that are plain text, which read faster as categories.
    stored: list[str]
    text: list[str]
    #: The labels that its folders give it.
    constants: dict[str, Constant]
    row_groups: int
    rows: int


def _inspected(path: Path, from_folders: dict[str, Any], spec: Spec) -> _File:
    types = require("pyarrow").types
    with _naming(path), require("pyarrow.parquet").ParquetFile(path) as file:
        schema = file.schema_arrow
        constants = {
            name: Constant(from_folders[name])
            for name in spec.labels
            if name in from_folders and name not in schema.names
        }
        stored = [name for name in (*spec.values, *spec.labels) if name not in constants]
        check_names(schema.empty_table(), stored)
        kinds = {name: schema.field(name).type for name in stored if name in spec.labels}
        text = [
            n for n, kind in kinds.items() if types.is_string(kind) or types.is_large_string(kind)
        ]
        return _File(path, stored, text, constants, file.num_row_groups, file.metadata.num_rows)


class _Reader:
    """One thread's share of the work. It keeps its latest file open."""

    def __init__(self, spec: Spec) -> None:
        self.rows = 0
        self._intake = Intake(spec, workers=1)
        self._file: _File | None = None
        self._open: Any = None

    def run(self, tasks: "queue.SimpleQueue[tuple[_File, int]]", stop: threading.Event) -> Table:
        try:
            while not stop.is_set():
                try:
                    file, row_group = tasks.get_nowait()
                except queue.Empty:
                    break
                with _naming(file.path):
                    self._count(file, row_group, stop)
        finally:
            self._close()
        return self._intake.table()

    def _count(self, file: _File, row_group: int, stop: threading.Event) -> None:
        if file is not self._file:
            self._close()
            self._open = require("pyarrow.parquet").ParquetFile(
                file.path, read_dictionary=file.text, buffer_size=_BUFFER_BYTES, pre_buffer=False
            )
            self._file = file
        batches = self._open.iter_batches(_BATCH_ROWS, [row_group], file.stored, use_threads=False)
        for batch in batches:
            columns = {name: batch.column(name) for name in file.stored}
            columns |= {name: Unordered(columns[name]) for name in file.text}
            self.rows += self._intake.add(columns | file.constants)
            if stop.is_set():
                return

    def _close(self) -> None:
        if self._open is not None:
            self._open.close()
        self._file = None
        self._open = None


def table_of_parquet(
    paths: Sequence[Any], spec: Spec, workers: int, report: Callable[[int, int | None], None]
) -> Table:
    """Every file is checked for its columns before any rows are read."""
    found = parquet_files(paths)
    files = [_inspected(*pair, spec) for pair in zip(found, partition_labels(found), strict=True)]
    total = sum(file.rows for file in files)
    tasks: queue.SimpleQueue[tuple[_File, int]] = queue.SimpleQueue()
    for file in files:
        for row_group in range(file.row_groups):
            tasks.put((file, row_group))

    threads = min(workers or _core.default_workers(), _MOST_THREADS, max(tasks.qsize(), 1))
    readers = [_Reader(spec) for _ in range(threads)]
    stop = threading.Event()
    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(reader.run, tasks, stop) for reader in readers]
            running = set(futures)
            while running:
                done, running = wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                report(sum(reader.rows for reader in readers), total)
        finally:
            stop.set()
    return functools.reduce(Table.merged, (future.result() for future in futures))
