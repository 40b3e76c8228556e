"""The results of the rank tests."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import probability
from .._engine.execution import Run
from .._engine.shifts import SHIFT_TESTS, Shifts
from .._input.labels import plain_labels
from .._types import Array
from .base import Result, of_row, of_settings
from .record import lazy
from .report import in_prose, with_interval

#: Each test's name and symbol, and then any that it has under ``equal_var=False``.
_NAMES = {
    "kruskal": [("Kruskal-Wallis test", "H"), ("ANOVA-type test of relative effects", "F")],
    "friedman": [("Friedman test", "Q")],
    "rank_sum": [("Wilcoxon rank-sum test", "U"), ("Brunner-Munzel test", "W")],
    "signed_rank": [("Wilcoxon signed-rank test", "V")],
    "sign_test": [("Sign test", "positive")],
}
#: Of each of the `SHIFT_TESTS`.
_ESTIMATES = ("Hodges-Lehmann shift", "Hodges-Lehmann centre (pseudomedian)", "Median")


class ConfidenceInterval(NamedTuple):
    """The ends of an interval; infinite where the sample is too small for the level."""

    low: Any
    high: Any


class _Ranked(Result):
    effect_size = of_row("effect_size")
    _symbol = lazy(
        lambda result: result._own_or_f(_NAMES[result._run.test][not result.equal_var][1])
    )

    @lazy
    def title(self) -> str:
        name = _NAMES[self._run.test][not self.equal_var][0]
        van_elteren = self._run.stratified and not self._run.averaged
        return name + self._run.scope + " (van Elteren)" * van_elteren


class RankResult(_Ranked):
    """The result of `kruskal` or `friedman`.

    Attributes
    ----------
    effect_size : float
        Epsilon squared from `kruskal`, and Kendall's W from `friedman`.
    statistic, pvalue, log_pvalue, sampling_error, critical_value, df, method
        As in `OneWayResult`. The statistic is H, Q or, under ``equal_var=False``, F.
    title, hypothesis, alpha, equal_var, groups, n, n_dropped, notes, columns, keys, fdr
        As in `OneWayResult`.
    """

    _stored = (*Result._stored, "effect_size", "alpha", "critical_value")

    alpha = of_settings("alpha")

    @lazy
    def hypothesis(self) -> str:
        if not self.equal_var or self._by_means:
            return "the groups have equal relative effects: none tends to be larger"
        within = f"within each {self._run.stratum}, " * self._run.stratified
        return f"{within}the {'treatments' if self._run.blocks else 'groups'} have one distribution"

    def _reported_as(self) -> dict[str, str]:
        return {"effect_size": "Kendall's W" if self._symbol == "Q" else "epsilon²"}

    @lazy
    def critical_value(self) -> Any:
        return self._run.critical_value("effect")


class ShiftResult(_Ranked):
    """The result of `rank_sum`, `signed_rank` or `sign_test`.

    Attributes
    ----------
    estimate : float
        The Hodges-Lehmann estimate, or the sign test's median; computed when it is first read.
    effect_size : float
        The rank-biserial correlation, from −1 to 1.
    superiority : float
        The chance that x exceeds y, or that a difference exceeds `mu`, ties counting half.
    statistic, pvalue, log_pvalue, sampling_error, df, method
        As in `OneWayResult`. The statistic is U, Brunner and Munzel's W, V, or the positive signs.
    title, hypothesis, alternative, equal_var, groups, n, n_dropped, notes, columns, keys, fdr
        As in `OneWayResult`. `groups` is None for a paired test.
    """

    _stored = (
        *Result._stored,
        *("effect_size", "alternative", "superiority", "_kind", "_samples", "_usable"),
    )
    _usable: Array

    alternative = of_settings("alternative")
    superiority = of_row("superiority")

    def __init__(self, run: Run, shifts: Shifts) -> None:
        super().__init__(run)
        self.__dict__.update(_shifts=shifts, _usable=shifts.usable)

    @lazy
    def hypothesis(self) -> str:
        labels, mu = list(map(in_prose, plain_labels(self._run.labels))), self._run.settings.mu
        subject = " - ".join(labels)
        claim = {
            "rank_sum": f"{' and '.join(labels)} have one distribution"
            + f" within each {self._run.stratum}" * self._run.stratified,
            "signed_rank": f"{subject} is symmetric about {mu:g}",
            "sign_test": f"{subject} has the median {mu:g}",
        }
        if not self.equal_var or self._by_means:
            claim["rank_sum"] = f"neither {' nor '.join(labels)} tends to be larger"
        if self.alternative == "two-sided":
            return claim[self._run.test]
        side = "larger" if self.alternative == "greater" else "smaller"
        first, second = labels if self._run.test == "rank_sum" else (subject, f"{mu:g}")
        return f"{claim[self._run.test]} (alternative: {first} tends to be {side} than {second})"

    @lazy
    def _kind(self) -> int:
        return SHIFT_TESTS.index(self._run.test)

    @lazy
    def _samples(self) -> Any:
        return self._shifts.stored()

    @lazy
    def _shifts(self) -> Shifts:
        """That of a result that was stored."""
        data = Shifts.restored(self._samples)
        return Shifts(SHIFT_TESTS[self._kind], data, self._usable, None, self.equal_var)

    def _shaped(self, values: Array) -> Any:
        return values.item() if self._names is None else values.reshape(np.shape(self.n))

    @lazy
    def estimate(self) -> Any:
        return self._shaped(self._shifts()[0])

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the distribution-free interval for `estimate`, one-sided if the test is.

        It covers at least `confidence_level` of the time, ties or none.

        Examples
        --------
        >>> import anomd
        >>> anomd.sign_test([3, 5, 4, 9, 6, 8, 1]).confidence_interval(0.85)
        ConfidenceInterval(low=3.0, high=8.0)
        """
        level = probability("confidence_level", confidence_level)
        return ConfidenceInterval(*map(self._shaped, self._shifts(level, self.alternative)[1:]))

    def superiority_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return the interval for `superiority`, which allows any spreads and shapes.

        It is that of ``effects(center="rank")``, and is NaN for paired tests and within strata.
        """
        level = probability("confidence_level", confidence_level)
        return ConfidenceInterval(*map(self._shaped, self._shifts.chances(level, self.alternative)))

    def _table(self) -> dict[str, Any]:
        table = super()._table()
        # For many columns the estimates cost far more than the tests, so tables leave them out.
        if self._names is None:
            table |= {"estimate": [self.estimate], "method": table.pop("method")}
        return table

    def _reported_as(self) -> dict[str, str]:
        return {"effect_size": "rank-biserial r"}

    def _footer(self) -> list[str]:
        shift = map(self._shaped, self._shifts(0.95, self.alternative))
        lines = [f"{_ESTIMATES[self._kind]}: {with_interval(*shift)}"]
        if self.superiority is not None:
            chance = with_interval(self.superiority, *self.superiority_interval())
            lines.append(f"Probability of superiority, ties counting half: {chance}")
        return lines

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | ({"estimate": self.estimate} if self._names is None else {})
