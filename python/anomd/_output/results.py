"""The results of `oneway` and `blocked`."""

import math
from typing import Any, ClassVar

from .._measures import MEASURES
from .base import Result
from .parts import Term, term_of
from .record import columns_of, lazy
from .report import Figure, Report, number, pvalue


def of_settings(name: str) -> lazy[Any]:
    return lazy(lambda result: getattr(result._run.settings, name))


class TableResult(Result):
    """A dispersion split into terms."""

    _stored: ClassVar[tuple[str, ...]] = (
        *Result._stored,
        *("measure", "center", "alpha", "critical_value", "df", "within", "total"),
    )
    _terms: ClassVar[tuple[str, ...]]
    _main: ClassVar[str]

    measure = of_settings("measure")
    center = of_settings("center")
    alpha = of_settings("alpha")

    @lazy
    def _symbol(self) -> str:
        return MEASURES[self.measure].symbol

    @lazy
    def hypothesis(self) -> str:
        subject = "groups" if self._main == "between" else "treatments"
        if not self._run.settings.equal_var:
            return "the groups have equal means"
        return f"the {subject} have one distribution, and so equal {self.center}s"

    @lazy
    def critical_value(self) -> Any:
        return getattr(self, self._main).critical_value

    @lazy
    def df(self) -> tuple[Any, Any] | None:
        if self._symbol != "F":
            return None
        return getattr(self, self._main).divisor, self._run.field(self._run.rows["error_df"])

    @lazy
    def within(self) -> Term:
        return term_of(self._run, "within")

    @lazy
    def total(self) -> Term:
        return term_of(self._run, "total")

    def _analysis(self) -> str:
        info = MEASURES[self.measure]
        return info.analysis + (f" about the {self.center}" if len(info.centers) > 1 else "")

    def _effects(self) -> dict[str, Any]:
        main = getattr(self, self._main)
        return {"eta": main.eta, "omega": main.omega}

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {name: getattr(self, name).sum for name in self._terms}

    def _table(self) -> dict[str, Any]:
        if self.columns is not None:
            return super()._table()
        blank = dict.fromkeys(Term._stored[:-2], math.nan) | {"method": None}
        return columns_of(
            [{"term": name} | blank | getattr(self, name)._tree() for name in self._terms]
        )

    def _report(self) -> Report:
        if self.columns is not None:
            return super()._report()
        rows = []
        for name in self._terms:
            term = getattr(self, name)
            row = [name, number(term.sum, 6), number(term.divisor, 6), number(term.mean, 6)]
            if name == "total":
                row[-1] = Figure("")
            if term.pvalue is None:
                rows.append(row + [None] * 5)
            else:
                p = pvalue(term.pvalue, term.log_pvalue, term._at_floor)
                rows.append([*row, term.statistic, p, term.critical_value, term.eta, term.omega])
        critical = f"{100 * self.alpha:g}% point"
        header = ["", "sum", "divisor", "mean", self._symbol, "p", critical, "eta", "omega"]
        return Report(self._heading(), header, rows, self.notes, self._footer())

    def _footer(self) -> list[str]:
        raise NotImplementedError


class OneWayResult(TableResult):
    """The result of `oneway`. For many columns each number is an array with an entry for each.

    Attributes
    ----------
    statistic, pvalue, log_pvalue, critical_value : float
        R (or F), its p-value, the natural logarithm of that, and the value that R must exceed.
    between, within, total : Term
    groups : Groups
    method : str
        The null law that was used; "none" if the data allowed no test.
    n, n_dropped : int
    notes : tuple of str
    title, hypothesis, measure, center : str
    alpha : float
    df : (float, float) or None
        The degrees of freedom of F.
    columns : tuple or None
        The names or positions of many columns.
    fdr : ndarray or None
        Their p-values, adjusted by Benjamini and Hochberg's method.
    """

    _stored = (*TableResult._stored, "between")
    _terms = ("between", "within", "total")
    _main = "between"

    @lazy
    def between(self) -> Term:
        return term_of(self._run, "effect", tested=True)

    @lazy
    def title(self) -> str:
        return f"One-way {self._analysis()}" if self._run.settings.equal_var else "Welch's ANOVA"

    def _footer(self) -> list[str]:
        if self.df is None or not self.title.startswith("Welch") or math.isnan(self.statistic):
            return []
        return [
            f"F is Welch's, on {self.df[0]:g} and {self.df[1]:.4g} degrees of freedom; the sums "
            "are the classical ones."
        ]


class BlockedResult(TableResult):
    """The result of `blocked`.

    It has the attributes of `OneWayResult`, for the treatments, with these in place of `between`.

    Attributes
    ----------
    block, treatment : Term
    align : bool
    """

    _stored = (*TableResult._stored, "align", "block", "treatment")
    _terms = ("block", "treatment", "within", "total")
    _main = "treatment"

    align = of_settings("align")

    @lazy
    def treatment(self) -> Term:
        return term_of(self._run, "effect", tested=True)

    @lazy
    def block(self) -> Term:
        return term_of(self._run, "block", tested=not self.align)

    @lazy
    def title(self) -> str:
        return f"{self._analysis()}, in {'aligned' if self.align else 'complete'} blocks"

    def _footer(self) -> list[str]:
        if self.block.method in (None, self.method):
            return []
        return [f"The blocks' method is {self.block.method}."]
