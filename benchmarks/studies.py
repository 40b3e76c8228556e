"""What the simulation studies share: laws, analyses, and a table printer."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

import anomd

LAWS: dict[str, Callable[[np.random.Generator, Any], Any]] = {
    "normal": lambda r, size: r.normal(size=size),
    "Laplace": lambda r, size: r.laplace(size=size),
    "t₃": lambda r, size: r.standard_t(3, size),
    "lognormal": lambda r, size: r.lognormal(size=size),
    "five-point": lambda r, size: r.integers(1, 6, size).astype(float),
}

#: None is the design's rank test.
ANALYSES: dict[str, dict[str, str] | None] = {
    "gmd mean": {"measure": "gmd", "center": "mean"},
    "gmd median": {"measure": "gmd", "center": "median"},
    "mad mean": {"measure": "mad", "center": "mean"},
    "mad median": {"measure": "mad", "center": "median"},
    "variance": {"measure": "variance"},
    "ranks": None,
}


def analyse_groups(analysis: str, values: Any, sizes: Sequence[int], **keywords: Any) -> Any:
    """Analyse each row of `values` as a data set with groups of these sizes."""
    chosen = ANALYSES[analysis]
    test = anomd.kruskal if chosen is None else anomd.oneway
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return test(values, labels, axis=1, **(chosen or {}), **keywords)


def analyse_blocks(analysis: str, values: Any, **keywords: Any) -> Any:
    """Analyse each matrix in the stack `values`."""
    chosen = ANALYSES[analysis]
    test = anomd.friedman if chosen is None else anomd.blocked
    blocks, treatments = np.indices(values.shape[1:]).reshape(2, -1)
    cells = values.reshape(len(values), -1)
    return test(cells, treatments, blocks, axis=1, **(chosen or {}), **keywords)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def has_note(result: Any, codes: set[anomd.Code]) -> Any:
    """Return which of a result's columns have a note with one of the codes."""
    noted = np.zeros(np.size(result.n), bool)
    for note, columns in result._notes:
        if note.code in codes:
            noted[columns] = True
    return noted
