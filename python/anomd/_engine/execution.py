"""Handing checked data to the core."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._core import Analysis
from .._input.batch import Batch
from .._input.labels import plain_labels
from .._input.values import Scale
from .._types import Array
from .settings import Settings

if TYPE_CHECKING:
    from .._distributed import Distributed

_ANALYSES = {
    **Analysis.__members__,
    **dict.fromkeys(("oneway", "blocked"), Analysis.dispersion),
    **dict.fromkeys(("kruskal", "friedman"), Analysis.ranks),
}


_WITH_CRITICAL = (Analysis.dispersion, Analysis.ranks)
_SHORT = 1000


@dataclass(slots=True)
class Run:
    """A finished test. It holds none of the caller's data, so a result does not keep them alive."""

    test: str
    settings: Settings
    #: A record for each column, and one for each of its groups; see cpp/bindings/analyses.cpp.
    rows: Array
    groups: Array
    # These are as in `Batch`.
    labels: Sequence[Any] | Array
    columns: Sequence[Any] | None
    blocks: int | None
    shape: tuple[int, ...]
    scales: tuple[Scale, ...]
    notes: Sequence[str]
    #: Returns the rows with the critical values that were put off.
    complete_rows: Callable[[], Array] | None = None

    def field(self, values: Array) -> Any:
        """Return a value for each column as users get it: a scalar, or a read-only array."""
        if self.columns is None:
            return values.item()
        values = values.astype("int64") if values.dtype.kind == "u" else values.copy()
        values.flags.writeable = False
        return values.reshape(self.shape)

    def described(self) -> tuple[tuple[Any, ...], Array]:
        """Return the labels and their records. For one column, empty groups are left out."""
        labels = plain_labels(self.labels)
        if self.columns is not None:
            return labels, self.groups.reshape(*self.shape, len(labels))
        kept = np.flatnonzero((sizes := self.groups["size"][0] > 0) | ~sizes.any())
        return labels if sizes.all() else tuple(labels[i] for i in kept), self.groups[0][kept]

    def critical_value(self, term: str) -> Any:
        """Compute a term's critical value, which costs more than its p-value."""
        rows = self.complete_rows() if self.complete_rows else self.rows
        return self.field(_core.critical_values(rows[term]["test"]))


def _is_worth_putting_off(analysis: Analysis, batch: Batch, settings: Settings) -> bool:
    """In many short columns, a critical value costs far more than a p-value, and is seldom read."""
    return (
        batch.columns is not None
        and sum(map(len, batch.parts)) <= _SHORT
        and analysis in _WITH_CRITICAL
        and settings.tested
        and settings.method != "simulation"
    )


def _put_off(
    analysis: Analysis, batch: Batch, settings: Settings, rows: Array
) -> Callable[[], Array] | None:
    """Return the deferred call for the columns whose law was sampled or exact, which it copies."""
    laws = [rows[term]["test"] for term in ("effect", "block")]
    counted = [(law["method"] == _core.Method.exact.value) | (law["draws"] > 0) for law in laws]
    if not len(columns := np.flatnonzero(counted[0] | counted[1])):
        return None
    single = (
        batch.single
        if len(batch.single) == 1
        else np.frombuffer(batch.single, bool)[columns].tobytes()
    )
    parts = [x.copy("K") if len(columns) == len(rows) else x[:, columns] for x in batch.parts]
    codes = None if batch.codes is None else batch.codes.copy()
    own = Batch(parts, batch.labels, codes, single=single, blocks=batch.blocks)

    @functools.cache
    def complete_rows() -> Array:
        every = rows.copy()
        every[columns] = _core.run(
            analysis, own, None, single, settings.request, settings.threads, None
        )[0]
        return every

    return complete_rows


def execute(
    test: str,
    data: Batch | Distributed,
    settings: Settings,
    progress: Callable[[float], None] | None = None,
    pairs: Array | None = None,
) -> Run:
    """Analyse each column, or each of the `pairs`, a row of two codes, of one column's groups."""
    analysis, request, threads = _ANALYSES[test], settings.request, settings.threads
    complete_rows = None
    if isinstance(data, Batch):
        single = data.single if pairs is None else data.single_in(pairs)
        puts_off = pairs is None and _is_worth_putting_off(analysis, data, settings)
        if puts_off or pairs is not None:  # Pairs show no critical value.
            request = replace(settings, critical_values=False).request
        rows, groups = _core.run(analysis, data, pairs, single, request, threads, progress)
        if puts_off:
            complete_rows = _put_off(analysis, data, settings, rows)
        if data.gap and pairs is None:
            rows["n"] = rows["n"].clip(max=data.gap[0])
            rows["dropped"] = data.gap[0] - rows["n"]
    else:
        if settings.method not in ("auto", "asymptotic", "published"):
            raise ValueError(
                f"method={settings.method!r} cannot run distributed: use 'asymptotic', or call "
                ".compute() first if the data fit in memory"
            )
        needs, center = _core.needs(analysis, request), _core.Center[settings.center]
        summary = data.summary(*needs, center, settings.nan_policy == "omit", progress)
        rows, groups = _core.run_summary(analysis, summary, request, threads)
    columns, shape = (data.columns, data.shape) if pairs is None else (range(len(pairs)), (-1,))
    return Run(
        test,
        settings,
        rows,
        groups,
        data.labels,
        columns,
        data.blocks,
        shape,
        data.scales,
        data.notes,
        complete_rows,
    )
