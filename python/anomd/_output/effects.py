"""The result of `effects`."""

from typing import Any

import numpy as np

from .._engine.outcome import Run
from .._measures import MEASURES
from .._notes import Note
from .._types import Array
from .conditions.effects import about_effects
from .design import design_lines
from .formatting import percent, with_interval
from .many import Many
from .rank_results import ConfidenceInterval
from .report import MAX_ROWS, Report
from .settings import settings_of

#: The fields that have an entry for each group.
_COLUMNS = ("estimate", "standard_error", "low", "high")
#: What a title calls each centre.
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
    alpha, n, n_dropped, notes, settings, columns, keys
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
    notes: tuple[Note, ...]
    keys: Any
    _key_names: Any
    adjusted: bool | None
    _design: tuple[str, ...]
    _settings: dict[str, Any]

    def __len__(self) -> int:
        return len(self.labels)

    def _tabled(self) -> Array:
        """Return which groups of each analysis have a row in the table."""
        sizes = self.sizes.reshape(-1, len(self))
        # A key need not have every group, but one that has none must still show.
        return np.asarray((sizes > 0) | ~sizes.any(axis=1, keepdims=True) | (self.keys is None))

    def _table(self) -> dict[str, Any]:
        kept = self._tabled()
        sizes = self.sizes.reshape(kept.shape)
        analyses, groups = np.nonzero(kept)
        table = {"group": [self.labels[g] for g in groups.tolist()], "size": sizes[kept]}
        table |= {name: getattr(self, name).reshape(kept.shape)[kept] for name in _COLUMNS}
        if self.eta_interval is not None and self._names is not None:
            etas = zip(("eta", "eta_low", "eta_high"), (self.eta, *self.eta_interval), strict=True)
            table |= {name: values.ravel()[analyses] for name, values in etas}
        return self._naming(table, analyses) | table

    def _report(self) -> Report:
        level, info = percent(self.alpha), MEASURES[self.measure]
        eta = info.effect_sizes()["eta"]
        names = {
            "size": "n",
            "estimate": "relative effect" if self.center == "rank" else self.center,
            "standard_error": "s.e.",
            "low": f"{level} low",
            "high": f"{level} high",
            "eta": eta,
            "eta_low": f"{eta} low",
            "eta_high": f"{eta} high",
        }
        table = self._table()
        labels = {name: values for name, values in table.items() if isinstance(values, list)}
        headers = {name: names[name] for name in table if name not in labels}

        adjusted = "adjusted " if self.adjusted else ""
        title = f"Each group's {adjusted}{_ESTIMATED[self.center]}"
        footer = []
        if self.eta_interval is not None and self._names is None:
            share = with_interval(self.eta, *self.eta_interval, self.alpha)
            what = f"Share of the dispersion between the groups ({info.analysis})"
            footer.append(f"{what}: {eta} = {share}")
        heading = [title, *self._design, self._counted()]
        order = None
        if self._names is not None and len(self) > 1 and len(table["size"]) > MAX_ROWS:
            heading.append(
                "Those whose groups lie furthest apart, for their intervals, come first."
            )
            analyses, _ = np.nonzero(self._tabled())
            order = np.argsort(-self._gaps()[analyses], kind="stable").tolist()
        return Report(heading, labels, table, headers, self.notes, footer, digits=5, order=order)

    def _gaps(self) -> Array:
        """Return each analysis's highest estimate less its lowest, in widths of their intervals."""
        with np.errstate(all="ignore"):
            widths = (self.high - self.low).reshape(-1, len(self))
        estimates = np.where(np.isfinite(widths), self.estimate.reshape(widths.shape), np.nan)
        each = np.arange(len(widths))
        highest = each, np.where(np.isnan(estimates), -np.inf, estimates).argmax(axis=1)
        lowest = each, np.where(np.isnan(estimates), np.inf, estimates).argmin(axis=1)
        with np.errstate(all="ignore"):
            gaps = estimates[highest] - estimates[lowest]
            return np.asarray(gaps / np.hypot(widths[highest], widths[lowest]))


def effects_of(run: Run, center: str) -> Effects:
    """Return the result of a run. The `center` is the caller's own, which may be "rank"."""
    labels, groups = run.described()
    adjusted = run.stratified or run.adjusted
    eta, eta_interval = None, None
    if center != "rank" and len(labels) != 1 and not adjusted:
        eta = run.field(run.rows["estimate"])
        eta_interval = ConfidenceInterval(run.field(run.rows["low"]), run.field(run.rows["high"]))
    own_variances = bool(run.rows["own_variances"].any())
    return Effects._of(
        run,
        about_effects(run),
        **{name: groups[name].copy() for name in _COLUMNS},
        labels=labels,
        sizes=groups["size"].copy(),
        eta=eta,
        eta_interval=eta_interval,
        center=center,
        adjusted=adjusted,
        _design=design_lines(run, by_means=np.zeros(1, bool), own_variances=own_variances),
        _settings=settings_of(run, "effects", center),
    )
