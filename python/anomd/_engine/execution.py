"""Handing checked data to the core."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


@dataclass(slots=True)
class Run:
    """A finished test. It holds nothing of the data, so a result does not keep them alive."""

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
        return self.field(_core.critical_values(self.rows[term]["test"]))


def execute(
    test: str,
    data: Batch | Distributed,
    settings: Settings,
    progress: Callable[[float], None] | None = None,
    pairs: Array | None = None,
) -> Run:
    """Analyse each column, or each of the `pairs`, a row of two codes, of one column's groups."""
    analysis, request, threads = _ANALYSES[test], settings.request, settings.threads
    if isinstance(data, Batch):
        single = data.single if pairs is None else data.single_in(pairs)
        rows, groups = _core.run(analysis, data, pairs, single, request, threads, progress)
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
    )
