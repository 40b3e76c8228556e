"""Running a factorial model, and saying why one cannot be fitted."""

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._core import Status
from .._input.batch import Batch
from .._input.factors import Model
from .._types import Array, Progress
from .execution import Run, as_run
from .run import refuse_values, shown
from .settings import Settings
from .unequal_rows import has_rare_values, retest, with_unequal_rows


def _empty_cell(model: Model, filled: Array, term: tuple[int, ...]) -> str | None:
    """Name a combination of the term's levels that has no values, if there is one."""
    levels = model.levels[filled][:, term]
    present = [np.unique(column).tolist() for column in levels.T]
    held = set(map(tuple, levels.tolist()))
    if not (lacking := math.prod(map(len, present)) - len(held)):
        return None
    cell = next(cell for cell in itertools.product(*present) if cell not in held)
    named = (
        f"{model.factors[f]} = {model.labels[f][i]!r}" for f, i in zip(term, cell, strict=True)
    )
    more = f", nor have {lacking - 1:,} more" * (lacking > 1)
    return f"the cell with {', '.join(named)} has no values{more}"


def _why_unfitted(batch: Batch, model: Model, rows: Array, sizes: Array, equal_var: bool) -> str:
    filled = sizes > 0
    if rows["status"][0] == Status.NO_FREEDOM:
        return (
            f"{rows['n'][0]:,} values in {filled.sum():,} cells leave no degrees of "
            "freedom for the residuals: pass interactions=False, or list fewer; a variable of "
            "measurements goes in covariates"
        )
    if rows["lone_strata"][0] and not filled.any():
        return "no subject has a value for every combination of the factors within subjects"
    if not filled.any():
        return "no row has a value, every factor and every covariate"
    if batch.strata and rows["lone_strata"][0]:
        held = np.bincount(batch.codes, minlength=len(filled)) > 0  # type: ignore[arg-type]
        cell = _empty_cell(model, held, tuple(range(len(model.factors))))
        if cell:
            return (
                f"{cell}, so its subjects are incomplete and are left out: drop that level of the "
                "factor within subjects"
            )
    for f, name in enumerate(model.factors):
        if len(np.unique(model.levels[filled, f])) < 2:
            return f"the factor {name!r} has only one level with values: leave it out"
    cell = _empty_cell(model, filled, tuple(range(len(model.factors))))
    if cell and not equal_var and not model.covariates:
        return (
            f"{cell}, and equal_var=False and center='rank' need every cell: drop or merge a "
            "level, or use the defaults"
        )
    aliased = rows["effect"]["divisor"] == 0
    if cell and batch.strata and not aliased.any():
        return (
            f"{cell}, and a model with subjects needs every cell within them, and no factor that "
            "the others determine: drop or merge a level, or leave a factor out"
        )
    key = model.keys[int(np.argmax(aliased))]
    x = dict(zip(model.covariates, batch.covariates, strict=True)).get(key)
    if x is not None and np.nanmin(x) == np.nanmax(x):
        return f"the covariate {key!r} is constant: leave it out"
    return (
        f"the term {key!r} is aliased: the other terms determine it, so leave it out, or one of "
        "those"
    )


def run_factorial(batch: Batch, model: Model, ranks: bool, settings: Settings) -> dict[Any, Run]:
    """Return a run for each term."""
    masks = [sum(1 << f for f in term) for term in model.terms]
    if batch.strata and batch.covariates:
        raise ValueError(
            "covariates cannot go with factors within subjects: for a baseline, test one occasion "
            "at a time; for one that varies, make the subject a factor, with interactions=False"
        )

    def analyse(own: Batch, asked: Settings, by_ranks: bool, bar: Progress = None) -> Any:
        request, threads = asked.request, asked.threads
        return _core.run_factorial(own, model.levels, masks, by_ranks, request, threads, bar)

    with shown("factorial", settings.progress) as bar:
        rows, cells = analyse(batch, settings, ranks, bar)
    unequal_rows = with_unequal_rows(batch, settings, ranks)
    if unequal_rows.any():
        # With several factors the rows' model cannot keep the subjects, and is too cautious to be
        # used but where rare values need it.
        keeps_subjects = not batch.strata or (len(model.factors) == 1 and not ranks)

        def of_rows(own: Batch, asked: Settings) -> Any:
            return analyse(own if keeps_subjects else replace(own, strata=None), asked, ranks)[0]

        def of_means(own: Batch, asked: Settings) -> Any:
            return analyse(own, replace(asked, equal_var=not ranks), False)[0]

        terms = len(model.keys)
        floored = has_rare_values(batch) | keeps_subjects
        where = unequal_rows.repeat(terms)
        retest(rows, where, batch, settings, ranks, of_means, of_rows, floored.repeat(terms))
    rows = rows.reshape(len(cells), -1)
    # Where incomplete subjects are left out, the result has its own note to say so.
    if batch.averaged and (len(model.factors) > 1 or not settings.equal_var):
        batch = replace(batch, averaged=batch.averaged._replace(lacking=0))
    runs = [as_run("factorial", batch, settings, term, cells) for term in rows.T]
    refuse_values(statuses := set(rows["status"][:, 0].tolist()), batch, runs[0])
    # Among many columns, those that cannot be fitted get a note instead.
    if statuses <= {Status.TOO_FEW_GROUPS, Status.NO_FREEDOM, Status.ALIASED}:
        raise ValueError(_why_unfitted(batch, model, rows[0], cells["size"][0], settings.equal_var))
    return dict(zip(model.keys, runs, strict=True))
