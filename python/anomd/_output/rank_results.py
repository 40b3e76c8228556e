"""The results of the rank tests."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import probability
from .._engine.outcome import Run
from .._engine.shifts import SHIFT_TESTS, Shifts
from .._input.labels import plain_labels
from .._notes.labels import in_prose
from .._types import Array
from .base import Result, of_row, of_settings
from .design import within_each_stratum
from .formatting import with_interval
from .record import lazy


class _Name(NamedTuple):
    """What a test is called, and the symbol of its statistic."""

    title: str
    symbol: str


_NAMES = {
    "kruskal": _Name("Kruskal-Wallis test", "H"),
    "friedman": _Name("Friedman test", "Q"),
    "rank_sum": _Name("Wilcoxon rank-sum test", "U"),
    "signed_rank": _Name("Wilcoxon signed-rank test", "V"),
    "sign_test": _Name("Sign test", "positive"),
}
#: The tests that ``equal_var=False`` puts in their place.
_NAMES_FOR_UNEQUAL_SPREADS = {
    "kruskal": _Name("ANOVA-type test of relative effects", "F"),
    "rank_sum": _Name("Brunner-Munzel test", "W"),
}
#: What each test of a shift estimates.
_ESTIMATES = {
    "rank_sum": "Hodges-Lehmann shift",
    "signed_rank": "Hodges-Lehmann centre (pseudomedian)",
    "sign_test": "Median",
}


class ConfidenceInterval(NamedTuple):
    """The ends of an interval; infinite where the sample is too small for the level."""

    low: Any
    high: Any


class _Ranked(Result):
    """What the results of all the rank tests share."""

    effect_size = of_row("effect_size")

    def _name(self) -> _Name:
        names = _NAMES if self.equal_var else _NAMES_FOR_UNEQUAL_SPREADS
        return names[self._run.test]

    @lazy
    def _symbol(self) -> str:
        return self._own_or_f(self._name().symbol)

    @lazy
    def title(self) -> str:
        title = self._name().title + self._run.scope
        van_elteren = self._run.stratified and self._run.averaged is None
        return f"{title} (van Elteren)" if van_elteren else title


class RankResult(_Ranked):
    """The result of `kruskal` or `friedman`.

    Attributes
    ----------
    effect_size : float
        Epsilon squared from `kruskal`, and Kendall's W from `friedman`.
    statistic, pvalue, log_pvalue, sampling_error, critical_value, df, method
        As in `OneWayResult`. The statistic is H, Q or, under ``equal_var=False``, F.
    title, hypothesis, alpha, equal_var, groups, n, n_dropped, notes, settings
        As in `OneWayResult`.
    columns, keys, fdr, adjust, adjusted_pvalue
        As in `OneWayResult`.
    """

    _stored = (*Result._stored, "effect_size", "alpha", "critical_value")

    alpha = of_settings("alpha")

    @lazy
    def hypothesis(self) -> str:
        if self._allows_unequal_spreads:
            return "the groups have equal relative effects: none tends to be larger"
        subject = "treatments" if self._run.blocks else "groups"
        return within_each_stratum(self._run, f"the {subject} have one distribution")

    def _reported_as(self) -> dict[str, str]:
        return {"effect_size": "Kendall's W" if self.settings.test == "friedman" else "epsilon²"}

    @lazy
    def critical_value(self) -> Any:
        return self._run.critical_value("effect")


class ShiftResult(_Ranked):
    """The result of `rank_sum`, `signed_rank` or `sign_test`.

    Estimates are computed when they are first read, from a copy of the data. Dask data and matrices
    of over 2²⁰ values are not copied, and an error is raised if they have changed by then. A
    pickled result of Dask data has no estimate.

    Attributes
    ----------
    estimate : float
        The Hodges-Lehmann estimate, or the sign test's median.
    effect_size : float
        The rank-biserial correlation, from −1 to 1.
    superiority : float
        The chance that x exceeds y, or that a difference exceeds `mu`, ties counting half.
    statistic, pvalue, log_pvalue, sampling_error, df, method
        As in `OneWayResult`. The statistic is U, Brunner and Munzel's W, V, or the positive signs.
    title, hypothesis, alternative, equal_var, groups, n, n_dropped, notes, settings
        As in `OneWayResult`. `groups` is None for a paired test.
    columns, keys, fdr, adjust, adjusted_pvalue
        As in `OneWayResult`.
    """

    _stored = (
        *Result._stored,
        *("effect_size", "alternative", "superiority", "_kind", "_samples", "_usable"),
    )
    #: Which analyses have data that allow an estimate.
    _usable: Array

    alternative = of_settings("alternative")
    superiority = of_row("superiority")

    def __init__(self, run: Run, shifts: Shifts) -> None:
        super().__init__(run)
        self.__dict__.update(_shifts=shifts, _usable=shifts.usable)

    @lazy
    def hypothesis(self) -> str:
        labels = [in_prose(label) for label in plain_labels(self._run.labels)]
        if self._run.test == "rank_sum":
            first, second = labels
            claim = self._claim_of_two_samples(first, second)
        else:
            first, second = " - ".join(labels), f"{self._run.settings.mu:g}"
            verb = "is symmetric about" if self._run.test == "signed_rank" else "has the median"
            claim = f"{first} {verb} {second}"
        if self.alternative == "two-sided":
            return claim
        side = "larger" if self.alternative == "greater" else "smaller"
        return f"{claim} (alternative: {first} tends to be {side} than {second})"

    def _claim_of_two_samples(self, first: str, second: str) -> str:
        if self._allows_unequal_spreads:
            return f"neither {first} nor {second} tends to be larger"
        claim = f"{first} and {second} have one distribution"
        return f"{claim} within each {self._run.stratum}" if self._run.stratified else claim

    @lazy
    def _kind(self) -> int:
        """The test's place among the `SHIFT_TESTS`, which is how a pickle stores it."""
        return SHIFT_TESTS.index(self._run.test)

    @lazy
    def _samples(self) -> Any:
        """The data behind the estimates, as a pickle stores them."""
        return self._shifts.stored()

    @lazy
    def _shifts(self) -> Shifts:
        """What computes the estimates. A new result is given it, and a stored one rebuilds it."""
        data = Shifts.restored(self._samples)
        return Shifts(SHIFT_TESTS[self._kind], data, self._usable, None, self.equal_var)

    def _shaped(self, values: Array) -> Any:
        """Return a value for each analysis as users get it: a scalar, or an array."""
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
            table["estimate"] = [self.estimate]
            table["method"] = table.pop("method")  # It stays the last column.
        return table

    def _reported_as(self) -> dict[str, str]:
        return {"effect_size": "rank-biserial r"}

    def _footer(self) -> list[str]:
        shift = map(self._shaped, self._shifts(0.95, self.alternative))
        lines = [f"{_ESTIMATES[SHIFT_TESTS[self._kind]]}: {with_interval(*shift)}"]
        if self.superiority is not None:
            chance = with_interval(self.superiority, *self.superiority_interval())
            lines.append(f"Probability of superiority, ties counting half: {chance}")
        return lines

    def _tree(self) -> dict[str, Any]:
        tree = super()._tree()
        if self._names is None:
            tree["estimate"] = self.estimate
        return tree
