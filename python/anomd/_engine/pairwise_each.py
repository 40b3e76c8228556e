"""Running `pairwise` on each key and column, as if each had been given alone.

Each may lack some groups, and so have pairs of its own, and with subjects a design of its own.
Analyses are numbered as in any result: for one key after another, one for each column.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._input.data import Data
from .._input.labels import plain_labels
from .._types import Array
from .bad_data import UntestableError
from .combinations import Call, check
from .control import control_index
from .layouts import by_subject, design_of
from .outcome import Run
from .pairwise import MAX_PAIRS, RANK_TESTS, Compared, compare_groups, number_of_pairs
from .progress import progress_bar
from .run import run
from .settings import Settings


def described_columns(
    rows: Batch, given: Data, test: str, settings: Settings
) -> tuple[Run, Iterable[Batch]]:
    """Return a run that describes the groups of all the keys and columns, and a batch for one
    column after another. Their labels were coded once, for them all."""
    if rows.columns is None:
        batch = by_subject(rows, given, settings)
        return _described(batch, test, settings), [batch]
    # A subject's covariate is averaged over the rows that have a value, which differ by column.
    together = by_subject(replace(rows, covariates=()), given, settings)
    columns = map(rows.of_column, range(len(rows.columns)))
    return _described(together, test, settings), (by_subject(x, given, settings) for x in columns)


def _described(batch: Batch, test: str, settings: Settings) -> Run:
    by = batch.by is not None
    check(Call("pairwise", align=settings.align, by=by, design=design_of(batch)))
    plain = replace(settings, center="mean", equal_var=True, align=False, method="auto")
    untested = replace(plain, tested=False, progress=False, check_spreads=False)
    return run("kruskal" if test in RANK_TESTS else "describe", batch, untested)


def compare_each(
    columns: Iterable[Batch], whole: Run, test: str, control: Any, settings: Settings
) -> Iterator[tuple[int, Compared]]:
    """Yield the number and the comparisons of each analysis that has any. The `whole` run takes its
    counts and its groups' centres."""
    usable = _usable(whole, control)
    places = {label: place for place, label in enumerate(plain_labels(whole.labels))}
    quiet = replace(settings, progress=False)
    has_columns = whole.names()["columns"] is not None
    refusals = []
    with progress_bar("pairwise", settings.progress) as progress:
        for done, (number, batch) in enumerate(_numbered(columns, whole)):
            if progress is not None:
                progress(done / len(usable))
            if not usable[number]:
                continue
            try:
                compared = compare_groups(batch, test, control, quiet)
            except ValueError as error:
                refusals.append(ValueError(f"for {_name(whole, number)}, {error}"))
                if has_columns and isinstance(error, UntestableError):
                    continue
                raise refusals[-1] from None
            _restate(whole, number, compared, places)
            yield number, compared
    if len(refusals) == usable.sum():
        raise refusals[0]


def _width(whole: Run) -> int:
    """Return how many analyses each key has."""
    return len(whole.rows) // len(whole.keyed.keys) if whole.keyed else len(whole.rows)


def _numbered(columns: Iterable[Batch], whole: Run) -> Iterator[tuple[int, Batch]]:
    width = _width(whole)
    for column, batch in enumerate(columns):
        for key, rows in enumerate([batch] if batch.by is None else batch.each_key()):
            yield key * width + column, rows


def _name(whole: Run, number: int) -> str:
    key, column = divmod(number, _width(whole))
    names = whole.names()
    places = {"key": (names["keys"], key), "column": (names["columns"], column)}
    return " and ".join(f"the {noun} {own[i]!r}" for noun, (own, i) in places.items() if own)


def _restate(whole: Run, number: int, compared: Compared, places: dict[Any, int]) -> None:
    """Put an analysis's own description in the whole, which knew neither its centre nor design."""
    read = compared.read
    whole.groups[number, [places[label] for label in read.labels]] = read.groups
    for name in ("n", "dropped"):
        whole.rows[name][number] = read.summary.rows[name][0]


def _usable(whole: Run, control: Any) -> Array:
    """Return which analyses have groups to compare. Raise if none has, or if the pairs are too
    many."""
    sizes = whole.groups["size"]
    groups = np.count_nonzero(sizes, axis=1)
    has_freedom = whole.rows["n"] > groups
    usable: Array = (groups > 1) & has_freedom & (whole.rows["status"] != Status.INFINITE)
    if control is not None:
        usable &= sizes[:, control_index(plain_labels(whole.labels), control)] > 0
    if not usable.any():
        one = "key of by" if whole.keyed else "column"
        raise ValueError(f"no {one} has two groups with enough values to compare")
    total = int(number_of_pairs(groups[usable], control).sum())
    if total > MAX_PAIRS:
        many = "keys" if whole.keyed else "columns"
        if whole.keyed_columns is not None:
            many = "keys × columns"
        raise ValueError(
            f"the groups of {usable.sum():,} {many} make {total:,} pairs, over the limit of "
            f"{MAX_PAIRS:,}: compare fewer groups or {many}, or each group with a control"
        )
    return usable
