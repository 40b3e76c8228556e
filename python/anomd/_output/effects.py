"""The result of `effects`."""

from typing import Any

import numpy as np

from .._engine.execution import Run
from .._input.labels import plain_labels
from .._measures import MEASURES
from .._types import Array
from .base import counts_line
from .notes import about_effects, worded
from .rank_results import ConfidenceInterval
from .record import Tabular, rows_of
from .report import Report, number

_COLUMNS = ("estimate", "standard_error", "low", "high")
_ESTIMATED = {
    "mean": "mean",
    "median": "median",
    "rank": "relative effect: the chance that its value exceeds one from a group picked at random",
}


class Effects(Tabular):
    """The result of `effects`. For many columns the arrays have a row for each column.

    Attributes
    ----------
    labels : tuple
    sizes, estimate, standard_error, low, high : ndarray
        For each group, with the ends of its interval at ``1 - alpha``.
    eta : float or None
        The share of the dispersion that lies between the groups; None for ``center="rank"``.
    eta_interval : (float, float) or None
    center, measure : str
    alpha, n, n_dropped, notes, columns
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
    columns: tuple[Any, ...] | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    def _table(self) -> dict[str, Any]:
        table = {
            "group": list(self.labels) * len(self.columns or [None]),
            "size": self.sizes.ravel(),
        }
        table |= {name: getattr(self, name).ravel() for name in _COLUMNS}
        if self.columns is None:
            return table
        if self.eta_interval is not None:
            etas = zip(("eta", "eta_low", "eta_high"), (self.eta, *self.eta_interval), strict=True)
            table |= {name: np.repeat(values, len(self)) for name, values in etas}
        return {"column": [name for name in self.columns for _ in self.labels]} | table

    def _report(self) -> Report:
        level = f"{100 * (1 - self.alpha):g}%"
        names = {"size": "n", "estimate": self.center.replace("rank", "relative effect")}
        names |= {"standard_error": "s.e.", "low": f"{level} low", "high": f"{level} high"}
        table = self._table()
        rows = [
            [str(x) if name in ("column", "group") else number(x, 5) for name, x in row.items()]
            for row in rows_of(table)
        ]
        counts = (
            f"{len(self.columns):,} columns"
            if self.columns
            else counts_line(self.n, self.n_dropped)
        )
        footer = []
        if self.eta_interval is not None and self.columns is None:
            low, high = map(number, self.eta_interval)
            footer.append(
                f"Share of the dispersion between the groups ({MEASURES[self.measure].analysis}): "
                f"eta = {number(self.eta)}, {level} interval {low} to {high}"
            )
        header = [names.get(name, name.replace("_", " ")) for name in table]
        return Report(
            [f"Each group's {_ESTIMATED[self.center]}", counts], header, rows, self.notes, footer
        )


def effects_of(run: Run, center: str) -> Effects:
    labels, groups = run.described()
    eta, *ends = (run.field(run.rows[name]) for name in ("estimate", "low", "high"))
    columns = None if run.columns is None else plain_labels(run.columns)
    found = [(note, np.flatnonzero(where)) for note, where in about_effects(run) if where.any()]
    return Effects(
        **{name: groups[name].copy() for name in _COLUMNS},
        labels=labels,
        sizes=groups["size"].copy(),
        eta=None if center == "rank" else eta,
        eta_interval=None if center == "rank" else ConfidenceInterval(*ends),
        center=center,
        measure=run.settings.measure,
        alpha=run.settings.alpha,
        n=run.field(run.rows["n"]),
        n_dropped=run.field(run.rows["dropped"]),
        columns=columns,
        notes=worded(found, columns),
    )
