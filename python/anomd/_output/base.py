"""What the results of all the tests share."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._engine.outcome import Run
from .._notes.labels import plain
from .._types import Array
from .adjust import adjusted, for_printing
from .conditions.found import Located, located
from .conditions.tests import about_test
from .design import design_lines
from .family import (
    discoveries_line,
    is_printed_by_strength,
    max_t_in_words,
    strongest_first,
    top_names,
)
from .formatting import number
from .many import Many
from .parts import TESTED, Groups, Tested, groups_of, of_test
from .record import lazy
from .report import Report
from .settings import settings_of

#: A heading lists at most this many groups.
MAX_LISTED = 12
#: A paper reports any smaller p-value as less than this.
_LEAST_REPORTED = 0.001
#: The effect sizes that a paper writes as symbols.
_SYMBOLS = {"eta": "η", "eta²": "η²", "epsilon²": "ε²"}


def of_row(name: str) -> lazy[Any]:
    """Return a field that is read from the core's record of each analysis."""
    return lazy(lambda result: result._run.field(result._run.rows[name]))


def of_settings(name: str) -> lazy[Any]:
    """Return a field that is read from the call's settings."""
    return lazy(lambda result: getattr(result._run.settings, name))


class Result(Many, Tested):
    """A test of one column, or of many columns or keys: each number is then an array."""

    _stored: ClassVar[tuple[str, ...]] = (
        *("title", "hypothesis", "statistic", "pvalue", "log_pvalue", "fdr", "method", "n"),
        *("n_dropped", "columns", "groups", "notes", "_notes", "_at_floor", "_draws", "_symbol"),
        *("equal_var", "df", "sampling_error", "_split", "keys", "_key_names", "_design"),
        *("_by_means", "_settings", "adjust", "adjusted_pvalue", "_max_t", "_max_t_at_floor"),
    )
    #: The term that holds the effect sizes, unless the result does itself.
    _main: ClassVar[str] = ""
    if TYPE_CHECKING:
        title: lazy[str]
        hypothesis: lazy[str]
        #: The statistic's symbol.
        _symbol: lazy[str]

    def __init__(self, run: Run) -> None:
        self.__dict__.update(_run=run, _rows=run.rows["effect"], _tested=True)

    _split = of_test("split")
    _draws = of_test("draws")
    n = of_row("n")
    n_dropped = of_row("dropped")
    equal_var = of_settings("equal_var")
    adjust = of_settings("adjust")
    columns = lazy(lambda result: result._run.names()["columns"])
    keys = lazy(lambda result: result._run.names()["keys"])
    _key_names = lazy(lambda result: result._run.names()["_key_names"])

    @lazy
    def fdr(self) -> Array | None:
        if self._names is None:
            return None
        return adjusted(self.pvalue.ravel(), "bh").reshape(self.pvalue.shape)

    @lazy
    def adjusted_pvalue(self) -> Any:
        if self.adjust is None:
            return None
        if self._run.max_t is not None:
            return self._run.field(self._run.max_t.pvalues)
        return self._run.field(adjusted(np.ravel(self.pvalue), self.adjust))

    @lazy
    def _max_t(self) -> str | None:
        """How max-T was done, in words."""
        return None if self._run.max_t is None else max_t_in_words(self._run.max_t)

    @lazy
    def _max_t_at_floor(self) -> Array | None:
        """The columns whose statistic no permutation reached."""
        found = self._run.max_t
        return None if found is None else (found.hits == 0) & ~np.isnan(found.pvalues)

    @lazy
    def _strongest_first(self) -> Array:
        main_effect = next(iter(self._effects().values()))
        return strongest_first(self.log_pvalue, main_effect, self.adjusted_pvalue)

    def top(self, n: int = 10) -> list[Any]:
        """Return the names or numbers of the `n` strongest columns, the strongest first.

        They go by `adjusted_pvalue` if there is one, then by `pvalue`, and then by the larger
        effect. Columns with no test are left out. With ``by=`` the items are keys, or pairs of a
        key and a column.

        Examples
        --------
        >>> import anomd
        >>> rows = {"a": [1, 5, 3, 4, 2, 6], "b": [1, 2, 3, 7, 8, 9], "g": list("xxxyyy")}
        >>> anomd.oneway(["a", "b"], "g", data=rows).top(1)
        ['b']
        """
        return top_names(self._names, self._strongest_first, self.pvalue, n)

    @lazy
    def groups(self) -> Groups | None:
        return groups_of(self._run) if self._run.groups.size else None

    @lazy
    def _settings(self) -> dict[str, Any]:
        return settings_of(self._run, self._run.test)

    @lazy
    def _notes(self) -> Located:
        return located(self._run, about_test(self._run))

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

    @property
    def _allows_unequal_spreads(self) -> bool:
        """Whether the test is of the centres alone, by request or because the design needs it."""
        return not self.equal_var or self._by_means

    @lazy
    def df(self) -> tuple[Any, Any] | None:
        return self._run.df() if self._allows_unequal_spreads else None

    def _symbol_and_df(self, always: bool = False) -> str:
        """Return the symbol, with its degrees of freedom: `always`, or if they were estimated."""
        wanted = always or self._allows_unequal_spreads
        if not wanted or self.df is None or self._names is not None:
            return self._symbol
        # Brunner and Munzel's W is referred to Student's t, which has only the error's.
        shown = self.df[1:] if self._symbol == "W" else self.df
        finite = [number(df) for df in shown if math.isfinite(df)]
        return f"{self._symbol}({', '.join(finite)})" if finite else self._symbol

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> Any:
        return (self.statistic, self.pvalue)[index]

    def _effects(self) -> dict[str, Any]:
        """Return the effect sizes, the main one first."""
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
        if self.adjust is not None:
            table["adjusted_pvalue"] = self.adjusted_pvalue.ravel()
        return self._naming(table, np.arange(len(notes))) | table

    def _heading(self) -> list[str]:
        lines = [self.title, f"Null hypothesis: {self.hypothesis}", *self._design]
        if self._names is not None:
            return [*lines, self._counted(), *self._discoveries()]
        groups = f" in {len(self.groups):,} groups" if self.groups else ""
        lines.append(f"{self._counted()}{groups}; method: {self._method_in_words()}")
        if self.groups and len(self.groups) <= MAX_LISTED:
            pairs = zip(self.groups.labels, self.groups.sizes, strict=True)
            lines.append("Groups: " + ", ".join(f"{plain(x)} (n = {n:,})" for x, n in pairs))
        return lines

    def _discoveries(self) -> list[str]:
        if np.isnan(self.pvalue).all():
            return []
        pvalues: Any = self.fdr if self.adjust is None else self.adjusted_pvalue
        return [discoveries_line(pvalues, self.adjust, self._alpha, self._max_t)]

    def _method_in_words(self) -> str:
        words: str = self.method
        if self._draws:
            words += f", {self._draws:,} resamples"
        if self._split:
            words += ", extended into the far tail"
        return words

    def _headline(self) -> str:
        """Return a single test as a paper reports it, or nothing if there is no p-value."""
        if math.isnan(self.pvalue):
            return ""
        if self.pvalue < _LEAST_REPORTED:
            pvalue = f"p < {_LEAST_REPORTED}"
        elif self._at_floor:
            pvalue = f"p ≤ {self.pvalue:.3g}"
        else:
            pvalue = f"p = {self.pvalue:.3g}"
        field, name = next(iter(self._reported_as().items()))
        parts = (
            f"{self._symbol_and_df(always=True)} = {number(self.statistic)}",
            pvalue,
            f"{_SYMBOLS.get(name, name)} = {self._effects()[field]:.3g}",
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
        rates, header = self._adjusted_for_printing(table["log_pvalue"], table["pvalue_bound"])
        headers = {"n": "n", "n_dropped": "dropped", **headers, **header, "method": "method"}
        labels = self._naming((), np.arange(len(self._names)))
        by_strength = is_printed_by_strength(self.keys, len(self._names))
        order = self._strongest_first.tolist() if by_strength else None
        return Report(self._heading(), labels, table | rates, headers, self.notes, order=order)

    def _adjusted_for_printing(
        self, log_p: Array, at_floor: Array
    ) -> tuple[dict[str, Array], dict[str, str]]:
        """Return what a report needs of the adjusted p-values, and their header. Without an
        adjustment, the false discovery rate stands in their place."""
        if self.adjust is None:
            return for_printing("fdr", log_p, at_floor, "bh"), {"fdr": "fdr"}
        name = "adjusted_pvalue"
        if self._max_t_at_floor is None:
            columns = for_printing(name, log_p, at_floor, self.adjust)
        else:
            columns = {f"{name}_bound": self._max_t_at_floor}
        return columns | {name: self.adjusted_pvalue.ravel()}, {name: "adjusted p"}
