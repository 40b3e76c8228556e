"""The results of `oneway`, `blocked` and `energy`."""

import math
from typing import Any, ClassVar

import numpy as np

from .._measures import MEASURES
from .base import Result, of_row, of_settings
from .parts import Term, term_of
from .record import lazy
from .report import Report, in_prose, number


def _term(name: str, tested: bool = False) -> lazy[Term]:
    return lazy(lambda result: term_of(result._run, name, tested))


class TableResult(Result):
    """A dispersion split into terms."""

    _stored: ClassVar[tuple[str, ...]] = (
        *Result._stored,
        *("measure", "center", "alpha", "critical_value", "within", "total"),
    )
    _terms: ClassVar[tuple[str, ...]] = ("between", "within", "total")
    _main: ClassVar[str] = "between"

    measure = of_settings("measure")
    center = of_settings("center")
    alpha = of_settings("alpha")
    within = _term("within")
    total = _term("total")

    @lazy
    def _symbol(self) -> str:
        if self.equal_var:
            return self._own_or_f(MEASURES[self.measure].symbol)
        return {"mean": "F", "median": "chi2"}[self.center]

    @lazy
    def hypothesis(self) -> str:
        subject = "groups" if self._main == "between" else "treatments"
        if not self.equal_var or self._by_means:
            return f"the {subject} have equal {self.center}s"
        within = f"within each {self._run.stratum}, " * self._run.stratified
        return f"{within}the {subject} have one distribution, and so equal {self.center}s"

    @lazy
    def critical_value(self) -> Any:
        return getattr(self, self._main).critical_value

    @lazy
    def df(self) -> tuple[Any, Any] | None:
        if self._symbol == "R":
            return None
        if not self.equal_var or self._by_means:
            return self._run.df()
        return getattr(self, self._main).divisor, self._run.field(self._run.rows["error_df"])

    def _analysis(self) -> str:
        info = MEASURES[self.measure]
        return info.analysis + (f" about the {self.center}" if len(info.centers) > 1 else "")

    def _reported_as(self) -> dict[str, str]:
        if self.measure is None:
            return {"eta": "Gini correlation", "omega": "omega"}
        return MEASURES[self.measure].effect_sizes()

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {name: getattr(self, name).sum for name in self._terms}

    def _by_term(self) -> dict[str, Any]:
        """Return each field of the terms, with None where a term is not tested."""
        terms = [getattr(self, name) for name in self._terms]
        return {name: [getattr(term, name) for term in terms] for name in Term._stored}

    def _table(self) -> dict[str, Any]:
        if self._names is not None:
            return super()._table()
        return {"term": list(self._terms)} | {
            name: [math.nan if x is None and name != "method" else x for x in column]
            for name, column in self._by_term().items()
            if name[0] != "_"
        }

    def _report(self) -> Report:
        if self._names is not None:
            return super()._report()
        table = self._by_term()
        table["mean_sum"] = [*table["mean"][:-1], None]
        table["pvalue_bound"] = table["_at_floor"]
        headers = {"sum": "sum", "divisor": "divisor", "mean_sum": "mean"}
        if self._terms[0] == "block" and table["pvalue"][0] is not None and not self.equal_var:
            symbol = MEASURES[self.measure].symbol  # The two terms have different statistics.
            if symbol == "F":
                symbol += f"({number(table['divisor'][0], 6)}, {number(self.within.divisor, 6)})"
            table["test"] = [symbol, self._symbol_and_df(), None, None]
            headers["test"] = "test"
        headers["statistic"] = "statistic" if "test" in table else self._symbol_and_df()
        headers |= {"pvalue": "p", "critical_value": f"{100 * self.alpha:g}% point"}
        headers |= self._reported_as()
        return Report(
            self._heading(), {"": self._terms}, table, headers, self.notes, self._footer()
        )

    def _heading(self) -> list[str]:
        lines, groups = super()._heading(), self.groups
        if self._names is not None or groups is None:
            return lines
        if np.isnan(own := groups.centers if groups.shares is None else groups.shares).any():
            return lines
        order = range(len(groups)) if len(groups) <= 12 else own.argsort()[[0, -1]]
        digits = 5 if self.center else 2
        shown = [f"{number(own[g], digits)} in {in_prose(groups.labels[g])}" for g in order]
        listed = ", ".join(shown) if len(groups) <= 12 else f"from {' to '.join(shown)}"
        what = f"{self.center.capitalize()}s" if self.center else "Shares of the between part"
        return [*lines, f"{what}: {listed}"]


class OneWayResult(TableResult):
    """The result of `oneway`. For many columns each number is an array with an entry for each.

    Attributes
    ----------
    statistic, pvalue, log_pvalue, critical_value : float
        R (or F), its p-value, the natural logarithm of that, and the value that R must exceed.
    sampling_error : float
        The p-value's standard error; 0 unless it was sampled, or fitted by ``"moments"``.
    between, within, total : Term
        The rows of the table. The effect sizes are ``between.eta`` and ``between.omega``.
    groups : Groups
    method : str
        How the p-value was found; "none" if the data allowed no test.
    n, n_dropped : int
        How many values were analysed, and how many were left out as missing or unlabelled.
    notes : tuple of str
        What a reader should know before trusting the result.
    title, hypothesis : str
    measure, center, alpha, equal_var
        As they were given.
    df : (float, float) or None
        The degrees of freedom of F. Those of chi-squared end in infinity.
    centers_pvalue : float
        The test of the centres alone: that of ``equal_var=False, method="asymptotic"``, or for
        ANOVA that of ANOMD. Under ``equal_var=False`` it is `pvalue`. Within subjects it is
        Greenhouse and Geisser's test; other strata have none.
    conflict : bool
        One of `pvalue` and `centers_pvalue` is at most `alpha`, and the other above twice that.
    columns : tuple or None
        The names or positions of many columns.
    keys : tuple or None
        Those of `by`. With many columns too, arrays have a row for each key.
    fdr : ndarray or None
        All their p-values, adjusted by Benjamini and Hochberg's method.
    """

    _stored = (*TableResult._stored, "between", "centers_pvalue", "conflict")

    between = _term("effect", tested=True)
    centers_pvalue = of_row("centers_pvalue")
    conflict = of_row("conflict")

    @lazy
    def title(self) -> str:
        welch = not self.equal_var and self.measure == "variance" and not self._run.stratified
        return ("Welch's ANOVA" if welch else f"One-way {self._analysis()}") + self._run.scope

    def _summary(self) -> dict[str, Any]:
        centres = {"centers_pvalue": self.centers_pvalue, "conflict": self.conflict}
        return super()._summary() | ({} if self.conflict is None else centres)

    def _footer(self) -> list[str]:
        if self.equal_var or math.isnan(self.statistic):
            return []
        test = "Welch's" if self.measure == "variance" else "Brown and Forsythe's"
        if self.title.endswith("subject") and math.isnan(self.centers_pvalue):
            return ["F has Greenhouse and Geisser's degrees of freedom; the sums do not enter it."]
        whose = (
            f"F is {test}" if self.center == "mean" else "chi2 is of the groups' sign statistics"
        )
        return [f"{whose}, which allows any spreads and shapes; the sums do not enter it."]


class EnergyResult(TableResult):
    """The result of `energy`.

    It has the attributes of `OneWayResult`, but for `centers_pvalue` and `conflict`. Its `measure`
    and `center` are None. ``between.eta`` is the Gini correlation, and ``groups.shares`` has each
    group's share of the between part.
    """

    _stored = (*TableResult._stored, "between")

    between = _term("effect", tested=True)
    measure = center = lazy(lambda result: None)
    title = lazy(lambda result: "Energy test")
    hypothesis = lazy(lambda result: "the groups have one distribution")
    _symbol = lazy(lambda result: "R")


class BlockedResult(TableResult):
    """The result of `blocked`.

    It has the attributes of `OneWayResult`, for the treatments, with these in place of `between`,
    `centers_pvalue` and `conflict`.

    Attributes
    ----------
    block, treatment : Term
        The rows of the table for the blocks and the treatments.
    align : bool
    """

    _stored = (*TableResult._stored, "align", "block", "treatment")
    _terms = ("block", "treatment", "within", "total")
    _main = "treatment"

    align = of_settings("align")
    treatment = _term("effect", tested=True)

    @lazy
    def block(self) -> Term:
        return term_of(self._run, "block", tested=not self.align)

    @lazy
    def title(self) -> str:
        return f"{self._analysis()}, in {'aligned' if self.align else 'complete'} blocks"

    def _footer(self) -> list[str]:
        lines = []
        if self.block.method not in (None, self.method):
            lines.append(f"The blocks' method is {self.block.method}.")
        if not self.equal_var:
            lines.append("The treatments' F has Greenhouse and Geisser's degrees of freedom.")
        return lines
