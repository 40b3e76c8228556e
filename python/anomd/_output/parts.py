"""The parts of a result: its terms and its groups."""

from typing import Any

import numpy as np

from .._engine.outcome import Run
from .._engine.settings import METHODS_USED
from .._types import Array
from .record import Record, lazy

#: The figures of a test that every table has.
TESTED = ("statistic", "pvalue", "log_pvalue")


def _of_term(name: str, tested_only: bool = False) -> lazy[Any]:
    """Return a field that is read from the core's record of a term."""

    def read(term: "Term") -> Any:
        if tested_only and not term._tested:
            return None
        return term._run.field(term._rows[name])

    return lazy(read)


def of_test(name: str) -> lazy[Any]:
    """Return a field that is read from the core's record of a test, and is None without one."""

    def read(own: "Tested") -> Any:
        return own._run.field(own._rows["test"][name]) if own._tested else None

    return lazy(read)


class Tested(Record):
    """The test of a term, or that of a whole result's main term."""

    _run: Run
    #: The core's record of the term, for each analysis.
    _rows: Array
    _tested: bool

    statistic = of_test("statistic")
    pvalue = of_test("pvalue")
    log_pvalue = of_test("log_pvalue")
    sampling_error = of_test("sampling_error")
    _at_floor = of_test("at_floor")

    @lazy
    def method(self) -> Any:
        used = np.array(METHODS_USED)
        return self._run.field(used[self._rows["test"]["method"]]) if self._tested else None


class Term(Tested):
    """One row of an analysis table. For many columns each field is an array.

    Attributes
    ----------
    sum, divisor, mean : float
        The part of the total, what it is divided by, and their quotient.
    statistic, pvalue, log_pvalue, critical_value : float or None
        The term's test; None, like those below, for a term that is not tested.
    sampling_error : float or None
        The p-value's standard error; 0 unless it was sampled, or fitted by ``"moments"``.
    eta, omega : float or None
        Its share of the total, plain and corrected for bias. In ANOVA they are η² and ω².
    method : str or None
        How the p-value was found.
    """

    _stored = (
        *("sum", "divisor", "mean", "statistic", "pvalue", "log_pvalue", "critical_value"),
        *("eta", "omega", "method", "_at_floor", "sampling_error"),
    )
    #: What the core calls the term.
    _name: str

    sum = _of_term("sum")
    divisor = _of_term("divisor")
    mean = _of_term("mean")
    eta = _of_term("eta", tested_only=True)
    omega = _of_term("omega", tested_only=True)

    @lazy
    def critical_value(self) -> Any:
        return self._run.critical_value(self._name) if self._tested else None


def term_of(run: Run, name: str, tested: bool = False) -> Term:
    return Term(_run=run, _name=name, _rows=run.rows[name], _tested=tested)


class Groups(Record):
    """The groups or treatments. For many columns the arrays have a row for each column.

    Attributes
    ----------
    labels : tuple
        In the order of their categories or samples, or else sorted.
    sizes : ndarray
    centers, centres : ndarray
        The means, or under ``center="median"`` the medians. The two spellings are one field.
    spreads : ndarray
        The mean absolute deviation about each group's mean.
    shares : ndarray or None
        From `energy`, each group's share of the between part.
    """

    labels: tuple[Any, ...]
    sizes: Array
    centers: Array
    spreads: Array
    shares: Array | None

    @property
    def centres(self) -> Array:
        return self.centers

    def __len__(self) -> int:
        return len(self.labels)


def groups_of(run: Run) -> Groups:
    labels, groups = run.described()
    sizes, centers, spreads = (groups[name].copy() for name in ("size", "center", "spread"))
    shares = groups["share"].copy() if run.test == "energy" else None
    return Groups(labels=labels, sizes=sizes, centers=centers, spreads=spreads, shares=shares)
