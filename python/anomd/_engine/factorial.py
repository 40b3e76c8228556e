"""Running a factorial model."""

from dataclasses import replace
from typing import Any

from .. import _core
from .._core import Status
from .._input.batch import Batch
from .._input.factors import Model
from .._types import Array, Progress
from .bad_data import refuse_values
from .outcome import Run, as_run
from .progress import progress_bar
from .settings import Settings
from .unequal_rows import has_rare_values, retest, with_unequal_rows
from .unfitted import why_unfitted

_UNFITTED = {Status.TOO_FEW_GROUPS, Status.NO_FREEDOM, Status.ALIASED}


def run_factorial(batch: Batch, model: Model, ranks: bool, settings: Settings) -> dict[Any, Run]:
    """Return a run for each term."""
    with progress_bar("factorial", settings.progress) as progress:
        rows, cells = _analyse(batch, model, ranks, settings, progress)
    unequal_rows = with_unequal_rows(batch, settings, ranks)
    if unequal_rows.any():
        _retest_terms(rows, unequal_rows, batch, model, ranks, settings)
    rows = rows.reshape(len(cells), -1)  # It has a row for each column of values.

    # Where incomplete subjects are left out, the result has its own note to say so.
    drops_incomplete_subjects = len(model.factors) > 1 or not settings.equal_var
    if batch.averaged and drops_incomplete_subjects:
        batch = replace(batch, averaged=batch.averaged._replace(lacking=0))
    runs = [as_run("factorial", batch, settings, term, cells) for term in rows.T]
    statuses = set(rows["status"][:, 0].tolist())
    refuse_values(statuses, batch, runs[0])
    # Among many columns, those that cannot be fitted get a note instead.
    if statuses <= _UNFITTED:
        raise ValueError(why_unfitted(batch, model, rows[0], cells["size"][0], settings.equal_var))
    return dict(zip(model.keys, runs, strict=True))


def _analyse(
    batch: Batch, model: Model, ranks: bool, settings: Settings, progress: Progress = None
) -> tuple[Array, Array]:
    """Return a record for each term of one column after another, and those of the cells."""
    masks = [sum(1 << factor for factor in term) for term in model.terms]
    return _core.run_factorial(
        batch, model.levels, masks, ranks, settings.request, settings.threads, progress
    )


def _retest_terms(
    rows: Array, unequal_rows: Array, batch: Batch, model: Model, ranks: bool, settings: Settings
) -> None:
    """Give every term the test of the means, in the columns whose averages are of unequal rows."""
    # With several factors the rows' model cannot keep the subjects, and is too cautious to be used
    # but where rare values need it.
    keeps_subjects = not batch.strata or (len(model.factors) == 1 and not ranks)
    floored = has_rare_values(batch) | keeps_subjects

    def of_means(means: Batch, asked: Settings) -> Array:
        return _analyse(means, model, ranks=False, settings=replace(asked, equal_var=not ranks))[0]

    def of_rows(own_rows: Batch, asked: Settings) -> Array:
        if not keeps_subjects:
            own_rows = replace(own_rows, strata=None)
        return _analyse(own_rows, model, ranks, asked)[0]

    terms = len(model.keys)
    where = unequal_rows.repeat(terms)
    retest(rows, where, batch, settings, ranks, of_means, of_rows, floored.repeat(terms))
