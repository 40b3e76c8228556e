"""What the simulation studies share: laws, analyses, and the record of their findings."""

import csv
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import anomd

FOLDER = Path(__file__).parents[1] / "docs/studies"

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


class Finding(NamedTuple):
    """One measured number. A table's cell, at a row and a column, can hold several cases."""

    row: str
    column: str
    case: str
    value: float
    #: What the value should be, such as 5 for the percentage rejected at α = 5%.
    nominal: float | None = None
    #: Of how many trials the value is a percentage.
    trials: int | None = None


def rate(row: str, column: str, case: str, flags: Any, nominal: float | None = None) -> Finding:
    return Finding(row, column, case, 100 * float(np.mean(flags)), nominal, np.size(flags))


def levels(
    row: str, column: str, case: str, pvalues: Any, percents: Sequence[float] = (5,)
) -> Iterator[Finding]:
    """Yield the rate of false rejections at each α, which is given in percent."""
    for percent in percents:
        yield rate(row, column, case, np.asarray(pvalues) <= percent / 100, percent)


def power(row: str, column: str, case: str, pvalues: Any) -> Finding:
    return rate(row, column, case, np.asarray(pvalues) <= 0.05)


def print_findings(findings: Sequence[Finding], title: str) -> None:
    """Print a table whose cells have the range over their cases."""

    def span(row: str, column: str) -> str:
        values = [own.value for own in findings if (own.row, own.column) == (row, column)]
        ends = sorted({min(values), max(values)}) if values else []
        return "–".join(f"{end:.3g}" for end in ends)

    rows = dict.fromkeys(own.row for own in findings)
    columns = dict.fromkeys(own.column for own in findings)
    print_table([title, *columns], ([row, *(span(row, x) for x in columns)] for row in rows))


def record(study: str, **tables: Iterable[Finding]) -> None:
    """Print a study's tables, and then write them to its file, from which charts.py draws."""
    lines = []
    for name, table in tables.items():
        findings = list(table)
        for nominal in dict.fromkeys(own.nominal for own in findings):
            title = name if nominal is None else f"{name}, nominally {nominal:g}"
            print_findings([own for own in findings if own.nominal == nominal], title)
        lines += [[name, *own._replace(value=f"{own.value:.5g}")] for own in findings]
    with (FOLDER / f"{study}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["table", *Finding._fields], *lines])


def has_note(result: Any, codes: set[anomd.Code]) -> Any:
    """Return which of a result's columns have a note with one of the codes."""
    noted = np.zeros(np.size(result.n), bool)
    for note, columns in result._notes:
        if note.code in codes:
            noted[columns] = True
    return noted
