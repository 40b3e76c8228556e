"""The results of `oneway`, `blocked` and `energy`."""

import math
from typing import Any, ClassVar

import numpy as np

from .._measures import MEASURES
from .._notes.labels import in_prose
from .base import MAX_LISTED, Result, of_row, of_settings
from .design import within_each_stratum
from .formatting import number
from .parts import Term, term_of
from .record import lazy
from .report import Report


def _term(name: str, tested: bool = False) -> lazy[Term]:
    """Return a field that holds the term which the core calls `name`."""
    return lazy(lambda result: term_of(result._run, name, tested))


class TableResult(Result):
    """A dispersion split into terms."""

    _stored: ClassVar[tuple[str, ...]] = (
        *Result._stored,
        *("measure", "center", "alpha", "critical_value", "within", "total"),
    )
    #: The rows of the table.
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
        if self._allows_unequal_spreads:
            return f"the {subject} have equal {self.center}s"
        claim = f"the {subject} have one distribution, and so equal {self.center}s"
        return within_each_stratum(self._run, claim)

    @lazy
    def critical_value(self) -> Any:
        return getattr(self, self._main).critical_value

    @lazy
    def df(self) -> tuple[Any, Any] | None:
        if self._symbol == "R":
            return None
        if self._allows_unequal_spreads:
            return self._run.df()
        return getattr(self, self._main).divisor, self._run.field(self._run.rows["error_df"])

    def _analysis(self) -> str:
        info = MEASURES[self.measure]
        if len(info.centers) == 1:
            return info.analysis
        return f"{info.analysis} about the {self.center}"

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
        table: dict[str, Any] = {"term": list(self._terms)}
        for name, column in self._by_term().items():
            if not name.startswith("_"):
                blank = None if name == "method" else math.nan
                table[name] = [blank if value is None else value for value in column]
        return table

    def _tests_of_terms(self) -> list[str | None] | None:
        """Return the name of each term's statistic, if the terms have different ones."""
        return None

    def _report(self) -> Report:
        if self._names is not None:
            return super()._report()
        table = self._by_term()
        table["mean_sum"] = [*table["mean"][:-1], None]  # The total's mean is not printed.
        table["pvalue_bound"] = table["_at_floor"]
        table["test"] = self._tests_of_terms()
        headers = {"sum": "sum", "divisor": "divisor", "mean_sum": "mean"}
        if table["test"] is None:
            headers["statistic"] = self._symbol_and_df()
        else:
            headers |= {"test": "test", "statistic": "statistic"}
        headers |= {"pvalue": "p", "critical_value": f"{100 * self.alpha:g}% point"}
        headers |= self._reported_as()
        return Report(
            self._heading(), {"": self._terms}, table, headers, self.notes, self._footer()
        )

    def _heading(self) -> list[str]:
        """Add each group's centre, or in the energy test its share, to a single analysis."""
        lines, groups = super()._heading(), self.groups
        if self._names is not None or groups is None:
            return lines
        if groups.shares is None:
            what, values, digits = f"{self.center.capitalize()}s", groups.centers, 5
        else:
            what, values, digits = "Shares of the between part", groups.shares, 2
        if np.isnan(values).any():
            return lines

        def shown(group: int) -> str:
            return f"{number(values[group], digits)} in {in_prose(groups.labels[group])}"

        if len(groups) <= MAX_LISTED:
            listed = ", ".join(map(shown, range(len(groups))))
        else:
            least, greatest = values.argsort()[[0, -1]]
            listed = f"from {shown(least)} to {shown(greatest)}"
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
    notes : tuple of Note
        What a reader should know before trusting the result. Each is a `str` with a `code`.
    settings : AnalysisSettings
        The test, design, measure, centre and options.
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
    adjust : str or None
    adjusted_pvalue : ndarray or None
        All their p-values, adjusted as `adjust` says. A single test's is its `pvalue`.
    """

    _stored = (*TableResult._stored, "between", "centers_pvalue", "conflict")

    between = _term("effect", tested=True)
    centers_pvalue = of_row("centers_pvalue")
    conflict = of_row("conflict")

    @lazy
    def title(self) -> str:
        welch = not self.equal_var and self.measure == "variance" and not self._run.stratified
        name = "Welch's ANOVA" if welch else f"One-way {self._analysis()}"
        return name + self._run.scope

    def _summary(self) -> dict[str, Any]:
        summary = super()._summary()
        if self.conflict is not None:  # A result in format 1 has none.
            summary |= {"centers_pvalue": self.centers_pvalue, "conflict": self.conflict}
        return summary

    def _footer(self) -> list[str]:
        if self.equal_var or math.isnan(self.statistic):
            return []
        # Only between subjects is the test of the centres alone the test itself.
        within_subjects = self.settings.subjects and math.isnan(self.centers_pvalue)
        if within_subjects:
            return ["F has Greenhouse and Geisser's degrees of freedom; the sums do not enter it."]
        if self.center == "median":
            whose = "chi2 is of the groups' sign statistics"
        elif self.measure == "variance":
            whose = "F is Welch's"
        else:
            whose = "F is Brown and Forsythe's"
        return [f"{whose}, which allows any spreads and shapes; the sums do not enter it."]


class EnergyResult(TableResult):
    """The result of `energy`.

    It has the attributes of `OneWayResult`, but for `centers_pvalue` and `conflict`. Its `measure`
    and `center` are None. ``between.eta`` is the Gini correlation, and ``groups.shares`` has each
    group's share of the between part.
    """

    _stored = (*TableResult._stored, "between")

    between = _term("effect", tested=True)
    measure = lazy(lambda result: None)
    center = lazy(lambda result: None)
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
        kind = "aligned" if self.align else "complete"
        return f"{self._analysis()}, in {kind} blocks"

    def _tests_of_terms(self) -> list[str | None] | None:
        if self.equal_var or self.block.pvalue is None:
            return None
        of_blocks = MEASURES[self.measure].symbol
        if self.measure == "variance":
            of_blocks += f"({number(self.block.divisor, 6)}, {number(self.within.divisor, 6)})"
        return [of_blocks, self._symbol_and_df(), None, None]

    def _footer(self) -> list[str]:
        lines = []
        if self.block.method not in (None, self.method):
            lines.append(f"The blocks' method is {self.block.method}.")
        if not self.equal_var:
            lines.append("The treatments' F has Greenhouse and Geisser's degrees of freedom.")
        return lines
