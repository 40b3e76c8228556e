"""The files that the command's paths, folders and globs stand for."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._tally.parquet import files_under, is_hidden, is_parquet, partition_labels
from .messages import listing

_WILDCARD = re.compile(r"[*?[]")
_DELIMITED = re.compile(r"(?i)\.[ct]sv(\.(gz|bz2|xz|zst))?$")
#: How many of the files that were left out a note names.
_MOST_NAMED = 3


class Files(NamedTuple):
    paths: list[str]
    #: For each path, the labels that its folders give it, as in ``day=3/``.
    folder_labels: list[dict[str, Any]]
    notes: list[str]
    #: Whether one file was given by its own name. Messages then need not name it.
    is_single: bool


def one_file(path: str) -> Files:
    return Files([path], [{}], [], is_single=True)


def find_files(given: Sequence[str]) -> Files:
    """Return the files in the order given, and those of a folder or glob in that of their names."""
    if len(given) == 1 and not (os.path.isdir(given[0]) or _is_glob(given[0])):
        return one_file(given[0])
    notes: list[str] = []
    paths = [path for argument in given for path in _paths_of(argument, notes)]
    _check_distinct(paths)
    return Files(paths, partition_labels([Path(path) for path in paths]), notes, is_single=False)


def _is_glob(argument: str) -> bool:
    """A file's own name may have brackets in it."""
    return bool(_WILDCARD.search(argument)) and not os.path.lexists(argument)


def _paths_of(argument: str, notes: list[str]) -> list[str]:
    matches = _matches(argument) if _is_glob(argument) else [argument]
    paths = []
    for match in matches:
        paths += _tables_in(match, notes) if os.path.isdir(match) else [match]
    return paths


def _matches(pattern: str) -> list[str]:
    """Return a glob's matches, but for those that a wildcard found under a hidden name. With ``**``
    it matches folders and also all that is in them, so there only the outermost count."""
    pattern = os.path.expanduser(pattern)
    spelled_out = [part for part in Path(pattern).parts if is_hidden(part)]
    matches = {
        match
        for match in map(Path, glob.glob(pattern, recursive=True))
        if sum(map(is_hidden, match.parts)) <= len(spelled_out)
    }
    outermost = sorted(match for match in matches if matches.isdisjoint(match.parents))
    if not outermost:
        raise ValueError(f"no file or folder matches {pattern!r}")
    return [str(match) for match in outermost]


def _tables_in(folder: str, notes: list[str]) -> list[str]:
    """Return a folder's Parquet files, or if it has none its CSV and TSV files."""
    every = list(files_under(Path(folder)))
    tables = [file for file in every if is_parquet(file)]
    kind = "Parquet"
    if not tables:
        tables = [file for file in every if _DELIMITED.search(file.name)]
        kind = "CSV and TSV"
    if not tables:
        raise ValueError(
            f"the folder {folder!r} has no Parquet, CSV or TSV files: name any others, or give a "
            "glob of them"
        )
    others = [os.path.relpath(file, folder) for file in sorted(set(every) - set(tables))]
    if others:
        notes.append(
            f"Only the {kind} files in {folder!r} were read, and not "
            f"{listing(others, _MOST_NAMED)}."
        )
    return [str(file) for file in tables]


def _check_distinct(paths: Sequence[str]) -> None:
    seen = set()
    for path in paths:
        real = os.path.realpath(path)
        if real in seen:
            raise ValueError(f"{path!r} is given twice, so its rows would be counted twice")
        seen.add(real)
