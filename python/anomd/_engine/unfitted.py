"""Saying why a factorial model cannot be fitted."""

import itertools
import math

import numpy as np

from .._core import Status
from .._input.batch import Batch
from .._input.factors import Model
from .._types import Array


def why_unfitted(batch: Batch, model: Model, terms: Array, sizes: Array, equal_var: bool) -> str:
    """Return an error's message, from one column's record of each term and size of each cell."""
    filled = sizes > 0
    lost_subjects = bool(terms["lone_strata"][0])
    if terms["status"][0] == Status.NO_FREEDOM:
        return (
            f"{terms['n'][0]:,} values in {filled.sum():,} cells leave no degrees of "
            "freedom for the residuals: pass interactions=False, or list fewer; a variable of "
            "measurements goes in covariates"
        )
    if not filled.any():
        if lost_subjects:
            return "no subject has a value for every combination of the factors within subjects"
        return "no row has a value, every factor and every covariate"
    if batch.strata and lost_subjects:
        assert batch.codes is not None
        had_rows = np.bincount(batch.codes, minlength=len(filled)) > 0
        empty_cell = _empty_cell(model, had_rows)
        if empty_cell:
            return (
                f"{empty_cell}, so its subjects are incomplete and are left out: drop that level "
                "of the factor within subjects"
            )
    for factor, name in enumerate(model.factors):
        if len(np.unique(model.levels[filled, factor])) < 2:
            return f"the factor {name!r} has only one level with values: leave it out"

    empty_cell = _empty_cell(model, filled)
    if empty_cell and not equal_var and not model.covariates:
        return (
            f"{empty_cell}, and equal_var=False and center='rank' need every cell: drop or merge "
            "a level, or use the defaults"
        )
    aliased = terms["aliased"]
    if empty_cell and batch.strata and not aliased.any():
        return (
            f"{empty_cell}, and a model with subjects needs every cell within them, and no factor "
            "that the others determine: drop or merge a level, or leave a factor out"
        )
    return _why_aliased(batch, model, first_aliased=int(np.argmax(aliased)))


def _why_aliased(batch: Batch, model: Model, first_aliased: int) -> str:
    key = model.keys[first_aliased]
    covariate = dict(zip(model.covariates, batch.covariates, strict=True)).get(key)
    if covariate is not None and np.nanmin(covariate) == np.nanmax(covariate):
        return f"the covariate {key!r} is constant: leave it out"
    return (
        f"the term {key!r} is aliased: the other terms determine it, so leave it out, or one of "
        "those"
    )


def _empty_cell(model: Model, filled: Array) -> str | None:
    """Name a combination of the levels in use that has no values, if there is one."""
    levels = model.levels[filled]
    in_use = [np.unique(column).tolist() for column in levels.T]
    with_values = set(map(tuple, levels.tolist()))
    empty = math.prod(map(len, in_use)) - len(with_values)
    if not empty:
        return None
    cell = next(cell for cell in itertools.product(*in_use) if cell not in with_values)
    named = ", ".join(
        f"{name} = {labels[level]!r}"
        for name, labels, level in zip(model.factors, model.labels, cell, strict=True)
    )
    others = f", nor have {empty - 1:,} more" if empty > 1 else ""
    return f"the cell with {named} has no values{others}"
