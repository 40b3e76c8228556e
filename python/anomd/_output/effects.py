"""The result of `effects`."""

from typing import Any

import numpy as np

from .._engine.execution import Run
from .._measures import MEASURES
from .._types import Array
from .design import design_lines
from .many import Many
from .notes import about_effects
from .rank_results import ConfidenceInterval
from .report import Report, percent, with_interval

_COLUMNS = ("estimate", "standard_error", "low", "high")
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
        one group, and for adjusted means. Under ``measure="variance"`` it is η².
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
    _design: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    def _table(self) -> dict[str, Any]:
        sizes = self.sizes.reshape(-1, len(self))
        # A key need not have every group, but one that has none must still show.
        kept = (sizes > 0) | ~sizes.any(axis=1, keepdims=True) | (self.keys is None)
        analyses, groups = np.nonzero(kept)
        table = {"group": [self.labels[g] for g in groups.tolist()], "size": sizes[kept]}
        table |= {name: getattr(self, name).reshape(kept.shape)[kept] for name in _COLUMNS}
        if self.eta_interval is not None and self._names is not None:
            etas = zip(("eta", "eta_low", "eta_high"), (self.eta, *self.eta_interval), strict=True)
            table |= {name: values.ravel()[analyses] for name, values in etas}
        return self._naming(table, analyses) | table

    def _report(self) -> Report:
        level, info = percent(self.alpha), MEASURES[self.measure]
        names = {"size": "n", "estimate": self.center.replace("rank", "relative effect")}
        names |= {f"eta{end}": info.effect_sizes()["eta"] + end for end in ("", "_low", "_high")}
        names |= {"standard_error": "s.e.", "low": f"{level} low", "high": f"{level} high"}
        table = self._table()
        labels = {name: values for name, values in table.items() if isinstance(values, list)}
        headers = {x: names[x].replace("_", " ") for x in table if x not in labels}
        title = f"Each group's {'adjusted ' * bool(self.adjusted)}{_ESTIMATED[self.center]}"
        footer = []
        if self.eta_interval is not None and self._names is None:
            share = with_interval(self.eta, *self.eta_interval, self.alpha)
            what = f"Share of the dispersion between the groups ({info.analysis})"
            footer.append(f"{what}: {names['eta']} = {share}")
        return Report(
            [title, *self._design, self._counted()], labels, table, headers, self.notes, footer, 5
        )


def effects_of(run: Run, center: str) -> Effects:
    labels, groups = run.described()
    eta, *ends = (run.field(run.rows[name]) for name in ("estimate", "low", "high"))
    shareless = center == "rank" or len(labels) == 1 or run.stratified or run.adjusted
    return Effects._of(
        run,
        about_effects(run),
        **{name: groups[name].copy() for name in _COLUMNS},
        labels=labels,
        sizes=groups["size"].copy(),
        eta=None if shareless else eta,
        eta_interval=None if shareless else ConfidenceInterval(*ends),
        center=center,
        adjusted=run.stratified or run.adjusted,
        _design=design_lines(
            run, np.zeros(1, bool), own_variances=bool(run.rows["own_variances"].any())
        ),
    )
