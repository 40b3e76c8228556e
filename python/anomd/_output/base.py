"""What the results of all the tests share."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._engine.execution import Run
from .._types import Array
from .adjust import adjusted, for_printing
from .design import design_lines
from .many import Many
from .notes import notes_of
from .parts import TESTED, Groups, Tested, groups_of, of_test
from .record import lazy
from .report import Report, number, plain


def of_row(name: str) -> lazy[Any]:
    return lazy(lambda result: result._run.field(result._run.rows[name]))


def of_settings(name: str) -> lazy[Any]:
    return lazy(lambda result: getattr(result._run.settings, name))


class Result(Many, Tested):
    """A test of one column, or of many columns or keys: each number is then an array."""

    _stored: ClassVar[tuple[str, ...]] = (
        *("title", "hypothesis", "statistic", "pvalue", "log_pvalue", "fdr", "method", "n"),
        *("n_dropped", "columns", "groups", "notes", "_notes", "_at_floor", "_draws", "_symbol"),
        *(
            "equal_var",
            "df",
            "sampling_error",
            "_split",
            "keys",
            "_key_names",
            "_design",
            "_by_means",
        ),
    )
    #: The term that holds the effect sizes, unless the result does itself.
    _main: ClassVar[str] = ""
    if TYPE_CHECKING:
        title: lazy[str]
        hypothesis: lazy[str]
        _symbol: lazy[str]

    def __init__(self, run: Run) -> None:
        self.__dict__.update(_run=run, _rows=run.rows["effect"], _tested=True)

    _split = of_test("split")
    _draws = of_test("draws")
    n = of_row("n")
    n_dropped = of_row("dropped")
    equal_var = of_settings("equal_var")
    columns = lazy(lambda result: result._run.names()["columns"])
    keys = lazy(lambda result: result._run.names()["keys"])
    _key_names = lazy(lambda result: result._run.names()["_key_names"])

    @lazy
    def fdr(self) -> Array | None:
        if self._names is None:
            return None
        return adjusted(self.pvalue.ravel(), "bh").reshape(self.pvalue.shape)

    @lazy
    def groups(self) -> Groups | None:
        return groups_of(self._run) if self._run.groups.size else None

    @lazy
    def _notes(self) -> list[tuple[str, Array]]:
        return notes_of(self._run)

    @lazy
    def _by_means(self) -> bool:
        """Whether any analysis left its own test for that of the subjects' means."""
        return bool(self._run.rows["by_means"].any()) and self._run.settings.method != "none"

    @lazy
    def _design(self) -> tuple[str, ...]:
        by_means = self._run.rows["by_means"] & self._by_means
        return design_lines(self._run, by_means, ranks=self._run.test != "oneway")

    def _own_or_f(self, own: str) -> str:
        """Return the symbol of the statistic, given that of the analysis's own test."""
        if not self._by_means or own == "F":
            return own
        return "F" if self._run.rows["by_means"].all() else f"{own} or F"

    @lazy
    def df(self) -> tuple[Any, Any] | None:
        return None if self.equal_var and not self._by_means else self._run.df()

    def _symbol_and_df(self, always: bool = False) -> str:
        """Return the symbol, with its degrees of freedom: `always`, or if they were estimated."""
        estimated = self._by_means or not self.equal_var
        if not (estimated or always) or self.df is None or self._names is not None:
            return self._symbol
        finite = [number(df) for df in self.df[self._symbol == "W" :] if math.isfinite(df)]
        return f"{self._symbol}({', '.join(finite)})" if finite else self._symbol

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> Any:
        return (self.statistic, self.pvalue)[index]

    def _effects(self) -> dict[str, Any]:
        own = getattr(self, self._main) if self._main else self
        return {name: getattr(own, name) for name in self._reported_as()}

    def _reported_as(self) -> dict[str, str]:
        """Return the effect sizes' fields, the main one first, and how each is reported."""
        raise NotImplementedError

    def _summary(self) -> dict[str, Any]:
        """Return the fields that make one row of the tidy table."""
        fdr = {} if self._names is None else {"fdr": self.fdr}
        row = {name: getattr(self, name) for name in ("n", "n_dropped", *TESTED)}
        return {**row, **fdr, **self._effects(), "method": self.method}

    def _table(self) -> dict[str, Any]:
        if self._names is None:
            return {name: [value] for name, value in self._summary().items()}
        notes = [""] * len(self._names)
        for note, where in self._notes:
            for i in where:
                notes[i] = f"{notes[i]} {note}".lstrip()
        table = {name: values.ravel() for name, values in self._summary().items()}
        table["notes"] = notes
        return self._naming(table, np.arange(len(notes))) | table

    def _heading(self) -> list[str]:
        lines = [self.title, f"Null hypothesis: {self.hypothesis}", *self._design]
        if self._names is not None:
            return [*lines, self._counted()]
        groups = f" in {len(self.groups):,} groups" if self.groups else ""
        method = f"{self.method}, {self._draws:,} resamples" if self._draws else self.method
        if self._split:
            method += ", extended into the far tail"
        if self.sampling_error and not self._at_floor:
            method += f" (standard error of p: {self.sampling_error:.1g})"
        lines.append(f"{self._counted()}{groups}; method: {method}")
        if self.groups and len(self.groups) <= 12:
            pairs = zip(self.groups.labels, self.groups.sizes, strict=True)
            lines.append("Groups: " + ", ".join(f"{plain(x)} (n = {n:,})" for x, n in pairs))
        return lines

    def _headline(self) -> str:
        """Return a single test as a paper reports it, or nothing if there is no p-value."""
        if math.isnan(self.pvalue):
            return ""
        field, name = next(iter(self._reported_as().items()))
        p = f"{'≤' if self._at_floor else '='} {self.pvalue:.3g}"
        parts = (
            f"{self._symbol_and_df(always=True)} = {number(self.statistic)}",
            f"p {p if self.pvalue >= 0.001 else '< 0.001'}",
            f"{name.replace('eta', 'η').replace('epsilon', 'ε')} = {self._effects()[field]:.3g}",
            self._counted(),
        )
        return f"{self.title}: {', '.join(parts)}"

    def _footer(self) -> list[str]:
        """Return the lines below the table of a single analysis."""
        return []

    def _report(self) -> Report:
        figures = self._summary() | {"pvalue_bound": self._at_floor}
        table = {name: np.ravel(values) for name, values in figures.items()}
        headers = {"statistic": self._symbol_and_df(), "pvalue": "p"} | self._reported_as()
        if self._names is None:
            return Report(self._heading(), {}, table, headers, self.notes, self._footer())
        table |= for_printing("fdr", table["log_pvalue"], table["pvalue_bound"], "bh")
        headers = {"n": "n", "n_dropped": "dropped", **headers, "fdr": "fdr", "method": "method"}
        labels = self._naming((), np.arange(len(self._names)))
        return Report(self._heading(), labels, table, headers, self.notes)
