"""The result of `factorial`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._core import Status
from .._engine.execution import Run
from .._input.factors import Model
from .._measures import MEASURES
from .._types import Array
from .adjust import adjusted, for_printing
from .design import design_lines
from .many import Many
from .notes import (
    GREAT_SPREAD_RATIO,
    UNTESTED,
    Found,
    about_data,
    about_spreads,
    about_tests,
    about_unequal_rows,
    centres_alone,
    markedly_unequal,
    spreads_matter,
)
from .parts import TESTED, Groups, Term, groups_of, term_of
from .report import Report, with_interval

_REPEATED = ", with repeated measures"
_LABELS = {"column": "column", "term": ""}


def _title(key: Any) -> str:
    return " × ".join(map(str, key)) if isinstance(key, tuple) else str(key)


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
    title, measure, center, equal_var, alpha, n, n_dropped, notes, columns
        As in `OneWayResult`.
    """

    keys = _key_names = None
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
    notes: tuple[str, ...]
    columns: Any
    _terms: dict[Any, Term]
    _notes: list[tuple[str, Array]]
    _slopes: dict[Any, tuple[Any, ...]]
    _design: tuple[str, ...]

    @property
    def slopes(self) -> dict[Any, Slope]:
        return {name: Slope(*own) for name, own in self._slopes.items()}

    def __getitem__(self, key: Any) -> Term:
        names = sorted(map(repr, key if isinstance(key, tuple | list) else [key]))
        for own, term in self._terms.items():
            if own == key or names == sorted(map(repr, own if isinstance(own, tuple) else [own])):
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
        fields = {k: v for k, v in super()._tree().items() if k not in ("within", "df")}
        slopes = [{"covariate": name, **own._asdict()} for name, own in self.slopes.items()]
        return fields | {"terms": terms} | ({"slopes": slopes} if slopes else {})

    def _table(self) -> dict[str, Any]:
        terms = self._terms.values()
        table: dict[str, Any] = {"term": [*map(_title, self.terms)] * np.size(self.n)}
        for prefix, parts in ("", terms), ("within_", self.within.values()):
            for name in ("sum", "divisor"):
                table[prefix + name] = _by_turns(getattr(own, name) for own in parts)
        table |= {name: _by_turns(getattr(term, name) for term in terms) for name in TESTED}
        if self.columns is not None:
            table["fdr"] = _by_turns(adjusted(term.pvalue.ravel(), "bh") for term in terms)
        for i, name in enumerate(("df", "error_df")):
            table[name] = _by_turns(own[i] for own in self.df.values())
        for name in ("eta", "omega", "method"):
            table[name] = _by_turns(getattr(term, name) for term in terms)
        return self._naming(table, np.arange(len(table["term"])) // len(self)) | table

    def _report(self) -> Report:
        table = self._table()
        terms = self._terms.values()
        rates = [
            for_printing("fdr", np.ravel(x.log_pvalue), np.ravel(x._at_floor), "bh") for x in terms
        ]
        table |= {name: _by_turns(own[name] for own in rates) for name in rates[0]}
        table["pvalue_bound"] = _by_turns(term._at_floor for term in terms)
        by_f = ~np.isnan(table["df"])
        tested = by_f[~np.isnan(table["pvalue"])]
        symbol = "R" if not tested.any() else "F" if tested.all() else "R or F"
        repeated, headers = self.title.endswith(_REPEATED), {}
        if self.center != "rank":
            headers = {"sum": "sum", "divisor": "divisor"}
            headers |= {"within_sum": "within", "within_divisor": "divisor"}
        headers["statistic"] = symbol if self.equal_var else "F"
        if not self.equal_var or ((repeated or self._design) and by_f.any()):
            headers |= {"df": "df", "error_df": "error df"}
        headers |= {"pvalue": "p", "fdr": "fdr"} if self.columns else {"pvalue": "p"}
        shares = MEASURES[self.measure].effect_sizes() if self.center != "rank" else {}
        headers |= {field: f"partial {name}" for field, name in shares.items()}
        labels = {text: table[name] for name, text in _LABELS.items() if name in table}
        table |= {x: [None if np.isnan(df) else df for df in table[x]] for x in ("df", "error_df")}
        methods = ", ".join(dict.fromkeys(table["method"].tolist()))
        claim = "adds nothing to the terms that do not contain it"
        by_cells = not self.equal_var and not self.slopes
        if by_cells:
            what = "relative effects" if self.center == "rank" else "means"
            claim = f"has no part in the cells' {what}, each cell counting equally"
        heading = [
            self.title,
            f"Null hypothesis: a term {claim}",
            *self._design,
            f"{self._counted()} in {len(self.cells):,} cells; method: {methods}",
        ]
        footer = []
        if by_cells and self.center != "rank":
            footer = ["F is of the cells' means, and allows any spreads; the sums do not enter it."]
        if repeated and self.equal_var and len(self.factors) > 1:
            footer.append(
                "Terms within subjects are tested by F, with Greenhouse and Geisser's df."
            )
        for name, slope in self.slopes.items() if self.columns is None else ():
            footer.append(f"Slope on {name}: {with_interval(*slope, self.alpha)}")
        return Report(heading, labels, table, headers, self.notes, footer)


def _by_subjects(runs: dict[Any, Run]) -> Array:
    """Return the columns whose subjects could not be exchanged, and were tested by their means."""
    first, *_ = runs.values()
    if first.averaged is None:
        return np.zeros(1, bool)
    by_means = np.any([run.rows["by_means"] for run in runs.values()], axis=0)
    return np.asarray(by_means & (first.averaged.unequal_rows.ravel() | (len(runs) == 1)))


def _tested_by_means(runs: dict[Any, Run]) -> tuple[str, ...]:
    """Return the line of the heading that names the terms which left the measure's own test."""
    left = {key: run.rows["by_means"] & ~_by_subjects(runs) for key, run in runs.items()}
    names = [_title(key) for key, where in left.items() if where.any()]
    if not names:
        return ()
    terms = "some terms" if len(names) > 3 else ", ".join(names)
    columns = "" if np.any([*left.values()], axis=0).all() else " in some columns"
    return (
        f"For {terms}{columns}, the cells' sizes, spreads, ties or outliers would mislead the "
        "usual test, so the tests are of the means, by F.",
    )


def _notes(runs: dict[Any, Run], center: str) -> Found:
    first, *_ = runs.values()
    statuses = np.array([run.rows["status"] for run in runs.values()])
    shared = (statuses == statuses[0]).all(axis=0)
    no_variance = "The tests are NaN: they need two values in every cell, and some spread."
    for note, where in about_data(first):
        yield no_variance if note == UNTESTED[Status.NO_VARIANCE] else note, where & shared
    for (key, run), status in zip(runs.items(), statuses, strict=True):
        untested = np.isin(status, (Status.CONSTANT, Status.NO_VARIANCE)) & ~shared
        yield f"{_title(key)} has no test, since nothing varies that it could read.", untested
        note = f"A cell is empty, which leaves {_title(key)} no degrees of freedom and no test."
        yield note, (status == Status.ALIASED) & ~shared
        if len(runs) == 1 and run.settings.equal_var:
            yield from about_tests(run)
    unjudged = np.array([run.rows["within"]["sum"] == 0 for run in runs.values()])
    fitted = ~np.isnan([run.rows["within"]["sum"] for run in runs.values()])
    exact = (unjudged | ~fitted).all(axis=0) & unjudged.any(axis=0)
    yield (
        "The model fits exactly, so there are no residuals to judge its terms by.",
        exact & (len(runs) > 1),
    )
    lost, one = first.rows["lone_strata"], first.columns is None
    count = f"{lost[0]:,} of {first.rows['strata'][0]:,}" if one else "Some"
    note = f"{count} subjects lack a cell of the factors within subjects, and were left out."
    yield note, (lost > 0) & (len(runs) > 1 or not first.settings.equal_var)
    settings, unequal = first.settings, first.rows["unequal_spreads"]
    by_cells = not settings.equal_var and center == "mean"
    pvalues = np.array([run.rows["effect"]["test"]["pvalue"] for run in runs.values()])
    centres = first.rows["centers_pvalue"] if len(runs) == 1 else np.nan
    matter = np.asarray(spreads_matter(first, pvalues, centres).any(axis=0))
    if len(runs) == 1:
        yield from about_spreads(first, centres_alone(settings), matter)
    elif settings.method != "auto" or settings.measure == "variance":
        yield from about_spreads(first, "method='auto' with measure='gmd'", matter)
    else:
        note = f"The cells' spreads are {markedly_unequal(first)}. The p-values allow for it."
        yield note, unequal & (first.rows["spread_ratio"] < GREAT_SPREAD_RATIO)
    cause = "The cells are so small, or there are so many ties or such outliers,"
    by_means = np.array([run.rows["by_means"] for run in runs.values()])
    if first.averaged:
        yield from about_unequal_rows(first, np.asarray(by_means.any(axis=0) | by_cells))
    doubt = f"{cause} that the weights can mislead: method='auto' tests the means instead."
    if settings.measure == "variance":
        doubt = (
            "A term is significant only if the cells are equally spread, and the small ones look "
            "more spread than the others. measure='gmd' allows for that."
        )
    doubtful = np.any([run.rows["effect"]["test"]["doubtful"] for run in runs.values()], axis=0)
    yield doubt, doubtful & settings.equal_var & (len(runs) > 1)
    for key, run in runs.items():
        yield (
            f"The slopes on {_title(key)} differ between the cells, but the model gives it one. So "
            "its test, and those of the factors, can miss a large effect. Cut the "
            "covariate into a factor to test that interaction.",
            run.rows["unequal_slopes"],
        )
    yield (
        "The p-values may not hold their level: the cells are too small for their skew or their "
        "ties.",
        first.rows["effect"]["test"]["doubtful"] & (not first.settings.equal_var),
    )


def factorial_of(runs: dict[Any, Run], model: Model, center: str) -> FactorialResult:
    first, *_ = runs.values()
    own_variances = any(run.rows["own_variances"].any() for run in runs.values())
    analysis = MEASURES[first.settings.measure].analysis
    return FactorialResult._of(
        first,
        _notes(runs, center),
        _design=design_lines(first, _by_subjects(runs), center == "rank", own_variances)
        + _tested_by_means(runs),
        title=f"Factorial {'test of relative effects' if center == 'rank' else analysis}"
        + (_REPEATED if first.stratified else first.scope),
        terms=tuple(runs),
        factors=model.factors,
        within={key: term_of(run, "within") for key, run in runs.items()},
        df={key: run.df() for key, run in runs.items()},
        cells=groups_of(first),
        center=center,
        _terms={key: term_of(run, "effect", tested=True) for key, run in runs.items()},
        _slopes={
            name: tuple(first.field(runs[name].rows[part]) for part in Slope._fields)
            for name in model.covariates
        },
    )
