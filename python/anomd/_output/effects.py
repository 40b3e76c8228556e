"""The result of `effects`."""

from typing import Any

import numpy as np

from .._engine.execution import Run
from .._measures import MEASURES
from .._types import Array
from .base import counts_line
from .many import Many
from .notes import about_effects, located
from .rank_results import ConfidenceInterval
from .record import rows_of
from .report import Report, number, percent

_COLUMNS = ("estimate", "standard_error", "low", "high")
_TABLED = ("sizes", *_COLUMNS)
_ESTIMATED = {
    "mean": "mean",
    "median": "median",
    "rank": "relative effect: the chance that its value exceeds one from a group picked at random",
}


class Effects(Many):
    """The result of `effects`. For many columns or keys the arrays have a row for each.

    Attributes
    ----------
    labels : tuple
    sizes, estimate, standard_error, low, high : ndarray
        For each group, with the ends of its interval at ``1 - alpha``.
    eta : float or None
        The share of the dispersion that lies between the groups; None for ``center="rank"``, for
        one group, and for adjusted means.
    eta_interval : (float, float) or None
    center, measure : str
    adjusted : bool
        Whether the means are adjusted for covariates, strata, blocks or subjects.
    alpha, n, n_dropped, notes, columns, keys
        As in `OneWayResult`.
    """

    labels: tuple[Any, ...]
    sizes: Array
    estimate: Array
    standard_error: Array
    low: Array
    high: Array
    eta: Any
    eta_interval: ConfidenceInterval | None
    center: str
    measure: str
    alpha: float
    n: Any
    n_dropped: Any
    columns: Any
    notes: tuple[str, ...]
    keys: Any
    _key_names: Any
    adjusted: bool | None

    def __len__(self) -> int:
        return len(self.labels)

    def _table(self) -> dict[str, Any]:
        table: dict[str, Any] = {"group": list(self.labels) * len(self._names or [None])}
        table |= {name.replace("sizes", "size"): getattr(self, name).ravel() for name in _TABLED}
        if self._names is None:
            return table
        if self.eta_interval is not None:
            etas = zip(("eta", "eta_low", "eta_high"), (self.eta, *self.eta_interval), strict=True)
            table |= {name: np.repeat(values, len(self)) for name, values in etas}
        table = self._naming(table, len(self)) | table
        if self.keys is None:
            return table
        # A key need not have every group, but one that has none must still show.
        kept = np.flatnonzero((self.sizes > 0) | ~self.sizes.any(axis=-1, keepdims=True))
        return {
            name: [values[i] for i in kept] if isinstance(values, list) else values[kept]
            for name, values in table.items()
        }

    def _report(self) -> Report:
        level = percent(self.alpha)
        names = {"size": "n", "estimate": self.center.replace("rank", "relative effect")}
        names |= {"standard_error": "s.e.", "low": f"{level} low", "high": f"{level} high"}
        table = self._table()
        named = {name for name, values in table.items() if isinstance(values, list)}
        rows = [
            [str(x) if name in named else number(x, 5) for name, x in row.items()]
            for row in rows_of(table)
        ]
        counts = self._counted() or counts_line(self.n, self.n_dropped)
        footer = []
        if self.eta_interval is not None and self._names is None:
            low, high = map(number, self.eta_interval)
            footer.append(
                f"Share of the dispersion between the groups ({MEASURES[self.measure].analysis}): "
                f"eta = {number(self.eta)}, {level} interval {low} to {high}"
            )
        header = [
            name if name in named else names.get(name, name.replace("_", " ")) for name in table
        ]
        return Report(
            [f"Each group's {'adjusted ' * bool(self.adjusted)}{_ESTIMATED[self.center]}", counts],
            header,
            rows,
            self.notes,
            footer,
        )


def effects_of(run: Run, center: str) -> Effects:
    labels, groups = run.described()
    eta, *ends = (run.field(run.rows[name]) for name in ("estimate", "low", "high"))
    shareless = center == "rank" or len(labels) == 1 or run.stratified or run.adjusted
    return Effects(
        **{name: groups[name].copy() for name in _COLUMNS},
        labels=labels,
        sizes=groups["size"].copy(),
        eta=None if shareless else eta,
        eta_interval=None if shareless else ConfidenceInterval(*ends),
        center=center,
        adjusted=run.stratified or run.adjusted,
        measure=run.settings.measure,
        alpha=run.settings.alpha,
        n=run.field(run.rows["n"]),
        n_dropped=run.field(run.rows["dropped"]),
        _notes=located(run, about_effects(run)),
        **run.names(),
    )
