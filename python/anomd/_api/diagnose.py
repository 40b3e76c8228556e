"""Checking what the analyses assume."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .. import _core
from .._checks import choice
from .._engine.run import run
from .._engine.samples import Samples, read_samples
from .._engine.settings import Settings, settings_in
from .._input.arguments import samples_in_a_list
from .._input.batch import Batch
from .._output.base import counts_line
from .._output.notes import about_data
from .._output.parts import Groups, groups_of
from .._output.record import Tabular, rows_of
from .._output.report import Report, number, pvalue
from .._types import Array, Seed
from .fit import MAX_TESTED, TESTS, Fitter
from .weights import gini_mean_difference

#: The shape tests take about a millisecond a thousand draws, so only the largest groups get them.
MAX_FITTED = 100
_COLUMNS = (
    *("means", "medians", "gini_mean_differences"),
    *(f"{test}_{field}" for test in TESTS for field in ("statistic", "pvalue")),
)


class Diagnosis(Tabular):
    """The result of `diagnose`.

    Attributes
    ----------
    groups : Groups
        The labels, sizes and spreads: mean absolute deviations about the mean.
    means, medians, gini_mean_differences : ndarray
        For each group.
    shapiro_statistic, shapiro_pvalue : ndarray
        Shapiro-Wilk's test that each group is normal.
    laplace_ks_statistic, laplace_ks_pvalue, laplace_ad_statistic, laplace_ad_pvalue : ndarray
        Kolmogorov-Smirnov's and Anderson-Darling's tests that each group is Laplace.
    spread_ratio : float
        The largest spread over the smallest, among groups of two or more.
    brown_forsythe_statistic, brown_forsythe_pvalue : float
        The test that the spreads are equal.
    advice : str
    n, n_dropped, notes
        As in `OneWayResult`.
    """

    means: Array
    medians: Array
    gini_mean_differences: Array
    shapiro_statistic: Array
    shapiro_pvalue: Array
    laplace_ks_statistic: Array
    laplace_ks_pvalue: Array
    laplace_ad_statistic: Array
    laplace_ad_pvalue: Array
    spread_ratio: float
    brown_forsythe_statistic: float
    brown_forsythe_pvalue: float
    advice: str
    groups: Groups
    n: int
    n_dropped: int
    notes: tuple[str, ...]

    def _table(self) -> dict[str, Any]:
        described = {"group": self.groups.labels, "size": self.groups.sizes}
        own = {name.removesuffix("s"): getattr(self, name) for name in _COLUMNS}
        return described | {"spread": self.groups.spreads} | own

    def _tree(self) -> dict[str, Any]:
        tree = {name: value for name, value in super()._tree().items() if name not in _COLUMNS}
        return tree | {"groups": rows_of(self._table())}

    def _report(self) -> Report:
        rows = [
            [
                str(row["group"]),
                *(
                    row[name]
                    for name in ("size", "mean", "median", "gini_mean_difference", "spread")
                ),
                *(pvalue(row[f"{test}_pvalue"]) for test in TESTS),
            ]
            for row in rows_of(self._table())
        ]
        header = ["group", "n", "mean", "median", "GMD", "MAD"]
        footer = [
            f"Largest spread over smallest: {number(self.spread_ratio, 3)}. Brown-Forsythe: F = "
            f"{number(self.brown_forsythe_statistic)}, p = {pvalue(self.brown_forsythe_pvalue)}.",
            f"Advice: {self.advice}",
        ]
        return Report(
            ["Spread and shape of the groups", counts_line(self.n, self.n_dropped)],
            [*header, "normal p", "Laplace KS p", "Laplace AD p"],
            rows,
            self.notes,
            footer,
        )


@samples_in_a_list
def diagnose(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    alpha: float = 0.05,
    nan_policy: Literal["omit", "raise"] = "omit",
    n_resamples: int = 999,
    rng: Seed = 0,
    workers: int | None = None,
) -> Diagnosis:
    """Describe each group, test their spreads and shapes, and advise on an analysis.

    The Laplace tests fit the median and the mean deviation about it, and take their p-values from
    `n_resamples` simulated samples. The shape tests read at most 5,000 values a group, chosen at
    random, in the 100 largest groups.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers
        As in `oneway`, for one column. `alpha` is the level behind the advice.

    Returns
    -------
    Diagnosis

    Examples
    --------
    >>> import anomd
    >>> found = anomd.diagnose("improvement", "level", data=anomd.datasets.productivity())
    >>> found.groups.labels, found.gini_mean_differences.round(3)
    (('High', 'Low', 'Moderate'), array([4.724, 4.571, 5.295]))
    """
    choice("nan_policy", nan_policy, ("omit", "raise"))
    chosen = settings_in(locals())
    read = read_samples(y, groups, None, data, chosen)
    samples, sizes, spreads = read.samples, read.groups["size"], read.groups["spread"]
    medians = run("describe", read.batch, replace(chosen, center="median")).groups["center"][
        0, read.codes
    ]
    differences = [
        gini_mean_difference(x, workers=workers) if len(x) > 1 else math.nan for x in samples
    ]

    fits = np.full((len(samples), len(TESTS), 2), np.nan)
    fitter = Fitter(chosen.n_resamples, chosen.seed)
    for group in np.argsort(-sizes, kind="stable")[:MAX_FITTED]:
        fits[group] = fitter.test(samples[group])
    notes = [
        note for note, where in about_data(read.summary) if where.any() and "Welch" not in note
    ]
    if sizes.max() > MAX_TESTED:
        notes.append(f"The shape tests read {MAX_TESTED:,} random values of each larger group.")
    if len(sizes) > MAX_FITTED:
        notes.append(f"Only the {MAX_FITTED} largest groups have shape tests.")

    with np.errstate(all="ignore"):
        several = spreads[sizes > 1]
        ratio = float(several.max() / several.min()) if len(several) > 1 else math.nan
    statistic, p = _brown_forsythe(read, medians, chosen)
    columns = (read.groups["center"], medians, np.array(differences))
    return Diagnosis(
        **dict(zip(_COLUMNS, (*columns, *fits.reshape(len(fits), -1).T.copy()), strict=True)),
        groups=groups_of(read.summary),
        spread_ratio=ratio,
        brown_forsythe_statistic=statistic,
        brown_forsythe_pvalue=p,
        advice=_advice(ratio > 1.5 and p <= alpha, fits[:, :, 1], alpha),
        n=int(sizes.sum()),
        n_dropped=int(read.summary.rows["dropped"][0]),
        notes=tuple(notes),
    )


def _brown_forsythe(read: Samples, medians: Array, chosen: Settings) -> tuple[float, float]:
    # Halved, so that no distance overflows.
    distances = [abs(x / 2 - median / 2) for x, median in zip(read.samples, medians, strict=True)]
    layout = Batch(distances, read.labels)
    anova = replace(chosen, measure="variance", method="asymptotic")
    test = run("oneway", layout, anova, strict=False).rows["effect"]["test"][0]
    return float(test["statistic"]), float(test["pvalue"])


def _advice(unequal: bool, pvalues: Array, alpha: float) -> str:
    if unequal:
        return (
            "The spreads differ, which every test here but Welch's assumes they do not. Use "
            "measure='variance' with equal_var=False, or transform the values."
        )
    tested = pvalues[~np.isnan(pvalues[:, 0])]
    if not len(tested):
        return "No group has enough different values to judge its shape. The default test holds."
    # Fisher's combination over the groups.
    with np.errstate(divide="ignore"):
        combined = _core.chi2_log_sf(-2 * np.log(tested).sum(axis=0), 2 * len(tested))
    normal, _, laplace = combined > math.log(alpha)
    if normal:
        return (
            "The spreads are alike and nothing speaks against normality: ANOMD and ANOVA both suit."
        )
    if laplace:
        return (
            "The spreads are alike and the tails look Laplace: use center='median' for most power."
        )
    return (
        "The spreads are alike, but the values look neither normal nor Laplace. The default ANOMD "
        "holds its level; with skew or outliers, kruskal or center='median' has more power."
    )
