"""Adjusting the tests of many columns by max-T."""

from .. import _core
from .._input.batch import Batch
from .in_memory import ANALYSES
from .outcome import MaxT, Run
from .progress import progress_bar


def max_t_of(done: Run, batch: Batch) -> MaxT:
    """Permute the rows of all the columns together. `done` has each column's own test."""
    settings = done.settings
    pvalues = done.rows["effect"]["test"]["pvalue"].copy()
    with progress_bar("max-T", settings.progress) as progress:
        found = _core.run_max_t(
            ANALYSES[done.test], batch, pvalues, settings.request, settings.threads, progress
        )
    return MaxT(*found)
