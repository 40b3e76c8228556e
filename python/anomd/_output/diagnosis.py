"""The result of `diagnose`."""

from typing import Any

from .._notes import Note
from .._types import Array
from .analysis import Analysis
from .formatting import counts_line, number, pvalue
from .parts import Groups
from .report import Report
from .tabular import rows_of

#: The tests of each group's shape.
TESTS = ("shapiro", "laplace_ks", "laplace_ad")
#: The fields that have an entry for each group.
COLUMNS = (
    *("means", "medians", "gini_mean_differences"),
    *(f"{test}_{field}" for test in TESTS for field in ("statistic", "pvalue")),
)


class Diagnosis(Analysis):
    """The result of `diagnose`.

    Attributes
    ----------
    groups : Groups
        The labels, sizes and spreads: mean absolute deviations about the mean.
    means, medians, gini_mean_differences : ndarray
        For each group.
    shapiro_statistic, shapiro_pvalue : ndarray
        The Shapiro-Wilk test that each group is normal.
    laplace_ks_statistic, laplace_ks_pvalue, laplace_ad_statistic, laplace_ad_pvalue : ndarray
        The Kolmogorov-Smirnov and Anderson-Darling tests that each group is Laplace.
    spread_ratio : float
        The largest spread over the smallest, among groups of two or more.
    brown_forsythe_statistic, brown_forsythe_pvalue : float
        The test that the spreads are equal.
    unequal_spreads : bool
        Whether the spreads, or in blocks those of the treatments' differences, are so unequal that
        the tests carry a note. Unlike Brown and Forsythe's test, it allows for any shape.
    conflict : bool or None
        As in the default `oneway`; None in blocks.
    zero_share : float
        The share of the values that are zero.
    epsilon : float or None
        In blocks, Greenhouse and Geisser's measure of sphericity, which is 1 where that holds.
    advice : str
    n, n_dropped, notes, settings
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
    notes: tuple[Note, ...]
    unequal_spreads: bool
    conflict: bool | None
    zero_share: float
    epsilon: float | None
    _settings: dict[str, Any]

    def _table(self) -> dict[str, Any]:
        described = {"group": self.groups.labels, "size": self.groups.sizes}
        own = {name.removesuffix("s"): getattr(self, name) for name in COLUMNS}
        return described | {"spread": self.groups.spreads} | own

    def _tree(self) -> dict[str, Any]:
        tree = {name: value for name, value in super()._tree().items() if name not in COLUMNS}
        return tree | {"groups": rows_of(self._table())}

    def _report(self) -> Report:
        headers = {"size": "n", "mean": "mean", "median": "median", "gini_mean_difference": "GMD"}
        headers |= {"spread": "MAD", "shapiro_pvalue": "normal p"}
        headers |= {"laplace_ks_pvalue": "Laplace KS p", "laplace_ad_pvalue": "Laplace AD p"}
        footer = [
            f"Largest spread over smallest: {number(self.spread_ratio, 3)}. Brown-Forsythe: F = "
            f"{number(self.brown_forsythe_statistic)}, p = {pvalue(self.brown_forsythe_pvalue)}.",
        ]
        if self.epsilon is not None:
            footer.append(f"Greenhouse-Geisser epsilon: {number(self.epsilon, 3)}.")
        footer.append(f"Advice: {self.advice}")
        heading = ["Spread and shape of the groups", counts_line(self.n, self.n_dropped)]
        labels = {"group": self.groups.labels}
        return Report(heading, labels, self._table(), headers, self.notes, footer)
