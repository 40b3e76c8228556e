"""The result of `factorial`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._engine.outcome import Run
from .._input.factors import Model
from .._measures import MEASURES
from .._notes import Note
from .._notes.labels import term_name
from .._types import Array
from .adjust import adjusted, for_printing
from .conditions.factorial import about_factorial
from .conditions.found import Located
from .design import design_lines
from .family import discoveries_line, top_names
from .formatting import with_interval
from .many import Many
from .parts import TESTED, Groups, Term, groups_of, term_of
from .report import Report
from .settings import settings_of

#: The tidy columns that name a printed row, and the header of each.
_LABELS = {"column": "column", "term": ""}
#: A heading names at most this many terms that were tested by their means.
_MAX_NAMED = 3


def _unordered(term: Any) -> list[str]:
    """Return what identifies a term, whatever the order of its factors."""
    factors = term if isinstance(term, tuple | list) else [term]
    return sorted(map(repr, factors))


def _by_turns(of_terms: Any) -> Array:
    """Return the terms' values for one column after another."""
    return np.column_stack([np.ravel(own) for own in of_terms]).ravel()


class Slope(NamedTuple):
    """A covariate's slope, and the ends of its interval."""

    estimate: Any
    low: Any
    high: Any


class FactorialResult(Many):
    """The result of `factorial`. Indexed by a name, or by several, it gives that term's `Term`.

    A term's eta and omega are partial. Under ``center="rank"`` its sums and shares are NaN. For
    many columns each number is an array with an entry for each.

    Attributes
    ----------
    terms : tuple
        The factors' names, a tuple of them for each interaction, and the covariates' names.
    factors : tuple
    within : dict of Term
        Each term's within part. They differ, since each term has weights of its own, except in
        ANOVA.
    df : dict of (float, float)
        The degrees of freedom of each term's F; NaN where its statistic is R.
    slopes : dict of (estimate, low, high)
        Each covariate's slope, with its interval at ``1 - alpha``.
    cells : Groups
        Each is labelled by a tuple of its levels.
    adjusted_pvalue : dict of ndarray, or None
        Each term's p-values, adjusted over the columns as `adjust` says.
    title, measure, center, equal_var, alpha, n, n_dropped, notes, settings, columns, adjust
        As in `OneWayResult`.
    """

    keys = None
    _key_names = None
    title: str
    terms: tuple[Any, ...]
    factors: tuple[Any, ...]
    within: dict[Any, Term]
    df: dict[Any, tuple[Any, Any]]
    cells: Groups
    measure: str
    center: str
    equal_var: bool
    alpha: float
    n: Any
    n_dropped: Any
    notes: tuple[Note, ...]
    columns: Any
    _terms: dict[Any, Term]
    _notes: Located
    _slopes: dict[Any, tuple[Any, ...]]
    _design: tuple[str, ...]
    _settings: dict[str, Any]
    adjust: str | None

    @property
    def adjusted_pvalue(self) -> dict[Any, Any] | None:
        if self.adjust is None:
            return None
        found = {}
        for key, term in self._terms.items():
            pvalues = adjusted(np.ravel(term.pvalue), self.adjust).reshape(np.shape(term.pvalue))
            found[key] = pvalues.item() if self.columns is None else pvalues
        return found

    def top(self, n: int = 10, term: Any = None) -> list[Any]:
        """Return the names or numbers of the `n` columns of least p-value, the least first.

        They go by one `term`, or by default by the least p-value of any. Columns with no test are
        left out.
        """
        log_p = self._least_log_pvalues() if term is None else np.ravel(self[term].log_pvalue)
        return top_names(self.columns, np.argsort(log_p, kind="stable"), log_p, n)

    def _least_log_pvalues(self) -> Array:
        of_terms = [np.ravel(term.log_pvalue) for term in self._terms.values()]
        return np.asarray(np.fmin.reduce(of_terms))

    @property
    def slopes(self) -> dict[Any, Slope]:
        return {name: Slope(*own) for name, own in self._slopes.items()}

    def __getitem__(self, key: Any) -> Term:
        for own, term in self._terms.items():
            if own == key or _unordered(own) == _unordered(key):
                return term
        raise KeyError(f"there is no term {key!r}; the terms are {self.terms!r:.300}")

    def __iter__(self) -> Iterator[Any]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def _tree(self) -> dict[str, Any]:
        terms = [
            {"term": key, **term._tree(), "within": self.within[key], "df": self.df[key]}
            for key, term in self._terms.items()
        ]
        tree = {name: x for name, x in super()._tree().items() if name not in ("within", "df")}
        tree["terms"] = terms
        if self.adjusted_pvalue is not None:
            for own, pvalues in zip(terms, self.adjusted_pvalue.values(), strict=True):
                own["adjusted_pvalue"] = pvalues
        if self.slopes:
            slopes = self.slopes.items()
            tree["slopes"] = [{"covariate": name, **slope._asdict()} for name, slope in slopes]
        return tree

    def _table(self) -> dict[str, Any]:
        terms = self._terms.values()
        table: dict[str, Any] = {"term": [*map(term_name, self.terms)] * np.size(self.n)}
        for prefix, parts in ("", terms), ("within_", self.within.values()):
            for name in ("sum", "divisor"):
                table[prefix + name] = _by_turns(getattr(own, name) for own in parts)
        table |= {name: _by_turns(getattr(term, name) for term in terms) for name in TESTED}
        if self.columns is not None:
            table["fdr"] = _by_turns(adjusted(term.pvalue.ravel(), "bh") for term in terms)
        table["df"] = _by_turns(df for df, _ in self.df.values())
        table["error_df"] = _by_turns(error_df for _, error_df in self.df.values())
        for name in ("eta", "omega", "method"):
            table[name] = _by_turns(getattr(term, name) for term in terms)
        if self.adjusted_pvalue is not None:
            table["adjusted_pvalue"] = _by_turns(self.adjusted_pvalue.values())
        return self._naming(table, np.arange(len(table["term"])) // len(self)) | table

    @property
    def _repeated(self) -> bool:
        """Whether some factor varies within subjects."""
        return self.settings.design == "within_subjects"

    @property
    def _by_cells(self) -> bool:
        """Whether the tests are of unweighted contrasts of the cells, rather than of type II."""
        return not self.equal_var and not self.slopes

    def _report(self) -> Report:
        table = self._table()
        labels = {text: table[name] for name, text in _LABELS.items() if name in table}
        heading, headers = self._heading(table["method"]), self._headers(table)

        terms = self._terms.values()
        rate, method = ("fdr", "bh") if self.adjust is None else ("adjusted_pvalue", self.adjust)
        rates = [
            for_printing(rate, np.ravel(term.log_pvalue), np.ravel(term._at_floor), method)
            for term in terms
        ]
        table |= {name: _by_turns(own[name] for own in rates) for name in rates[0]}
        table["pvalue_bound"] = _by_turns(term._at_floor for term in terms)
        for name in ("df", "error_df"):  # A term that is tested by R leaves these blank.
            table[name] = [None if np.isnan(df) else df for df in table[name]]
        # The strongest columns come first, each with all its terms.
        columns = np.argsort(self._least_log_pvalues(), kind="stable")
        order = (columns[:, None] * len(self) + np.arange(len(self))).ravel().tolist()
        return Report(heading, labels, table, headers, self.notes, self._footer(), order=order)

    def _heading(self, methods: Array) -> list[str]:
        claim = "adds nothing to the terms that do not contain it"
        if self._by_cells:
            what = "relative effects" if self.center == "rank" else "means"
            claim = f"has no effect on the cells' {what}, each cell counting equally"
        used = ", ".join(dict.fromkeys(methods.tolist()))
        return [
            self.title,
            f"Null hypothesis: a term {claim}",
            *self._design,
            f"{self._counted()} in {len(self.cells):,} cells; method: {used}",
            *self._discoveries(),
        ]

    def _discoveries(self) -> list[str]:
        """Return a count for each term that was tested in many columns."""
        if self.columns is None:
            return []
        lines = []
        for key, term in self._terms.items():
            pvalues = adjusted(np.ravel(term.pvalue), self.adjust or "bh")
            if not np.isnan(pvalues).all():
                line = discoveries_line(pvalues, self.adjust, self.alpha)
                lines.append(f"{line}, for {term_name(key)}")
        return lines

    def _headers(self, table: dict[str, Any]) -> dict[str, str]:
        has_sums = self.center != "rank"
        by_f = ~np.isnan(table["df"])
        headers: dict[str, str] = {}
        if has_sums:
            headers |= {"sum": "sum", "divisor": "divisor"}
            headers |= {"within_sum": "within", "within_divisor": "divisor"}
        headers["statistic"] = self._symbol(by_f[~np.isnan(table["pvalue"])])
        # Otherwise, any degrees of freedom are the divisors.
        may_be_estimated = self._repeated or bool(self._design)
        if not self.equal_var or (may_be_estimated and by_f.any()):
            headers |= {"df": "df", "error_df": "error df"}
        headers["pvalue"] = "p"
        if self.columns:
            headers |= {"fdr": "fdr"} if self.adjust is None else {"adjusted_pvalue": "adjusted p"}
        if has_sums:
            shares = MEASURES[self.measure].effect_sizes()
            headers |= {field: f"partial {name}" for field, name in shares.items()}
        return headers

    def _symbol(self, by_f: Array) -> str:
        """Return the statistics' symbol, given which of the tests that were made are by F."""
        if not self.equal_var:
            return "F"
        if not by_f.any():
            return "R"
        return "F" if by_f.all() else "R or F"

    def _footer(self) -> list[str]:
        lines = []
        if self._by_cells and self.center != "rank":
            lines.append(
                "F is of the cells' means, and allows any spreads; the sums do not enter it."
            )
        if self._repeated and self.equal_var and len(self.factors) > 1:
            lines.append("Terms within subjects are tested by F, with Greenhouse and Geisser's df.")
        if self.columns is None:
            for name, slope in self.slopes.items():
                lines.append(f"Slope on {name}: {with_interval(*slope, self.alpha)}")
        return lines


def _by_subjects(runs: dict[Any, Run]) -> Array:
    """Return the columns whose subjects could not be exchanged, and were tested by their means."""
    first, *_ = runs.values()
    if first.averaged is None:
        return np.zeros(1, bool)
    by_means = np.any([run.rows["by_means"] for run in runs.values()], axis=0)
    if len(runs) == 1:
        return np.asarray(by_means)
    # Among several terms, one may also have left its own test because of the cells.
    return np.asarray(by_means & first.averaged.unequal_rows.ravel())


def _tested_by_means(runs: dict[Any, Run]) -> tuple[str, ...]:
    """Return the line of the heading that names the terms which left the measure's own test."""
    left = {key: run.rows["by_means"] & ~_by_subjects(runs) for key, run in runs.items()}
    names = [term_name(key) for key, where in left.items() if where.any()]
    if not names:
        return ()
    terms = "some terms" if len(names) > _MAX_NAMED else ", ".join(names)
    columns = "" if np.any([*left.values()], axis=0).all() else " in some columns"
    return (
        f"For {terms}{columns}, the cells' sizes, spreads, ties or outliers would mislead the "
        "usual test, so the tests are of the means, by F.",
    )


def factorial_of(runs: dict[Any, Run], model: Model, center: str) -> FactorialResult:
    """Return the result of a run for each term. The `center` is the caller's own, which may be
    "rank"."""
    first, *_ = runs.values()
    ranks = center == "rank"
    analysis = "test of relative effects" if ranks else MEASURES[first.settings.measure].analysis
    scope = ", with repeated measures" if first.stratified else first.scope
    own_variances = any(run.rows["own_variances"].any() for run in runs.values())
    design = design_lines(first, _by_subjects(runs), ranks=ranks, own_variances=own_variances)
    return FactorialResult._of(
        first,
        about_factorial(runs, center),
        title=f"Factorial {analysis}{scope}",
        _design=design + _tested_by_means(runs),
        _settings=settings_of(first, "factorial", center),
        terms=tuple(runs),
        factors=model.factors,
        within={key: term_of(run, "within") for key, run in runs.items()},
        df={key: run.df() for key, run in runs.items()},
        cells=groups_of(first),
        center=center,
        adjust=first.settings.adjust,
        _terms={key: term_of(run, "effect", tested=True) for key, run in runs.items()},
        _slopes={
            name: tuple(first.field(runs[name].rows[part]) for part in Slope._fields)
            for name in model.covariates
        },
    )
