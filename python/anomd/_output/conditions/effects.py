"""The notes of `effects`."""

import math

import numpy as np

from ..._core import Status
from ..._engine.outcome import Run
from ..._notes import Code
from .data import about_data, about_unequal_rows
from .found import Found, when
from .spreads import about_adjusted_means


def about_effects(run: Run) -> Found:
    """Yield all the notes of `effects`."""
    groups, settings = run.groups, run.settings
    ok = run.rows["status"] == Status.OK
    yield from about_data(run)

    unbounded = ~np.isfinite(groups["low"]) & (groups["size"] > 0)
    yield from when(ok & unbounded.any(axis=1), Code.NO_INTERVAL)
    of_means = run.test == "effects" and settings.center == "mean"
    yield from about_unequal_rows(run, np.array([of_means]))
    if run.stratified or run.adjusted:
        yield from about_adjusted_means(run)
    elif run.test == "effects" and settings.measure != "gmd":
        yield from when(ok & np.isnan(run.rows["low"]), Code.NO_ETA_INTERVAL)

    if settings.center == "median":
        errors = groups["standard_error"]
        yield from when(ok & (errors == 0).any(axis=1), Code.ZERO_WIDTH_INTERVAL)
        # A sample lies wholly on one side of its median with the chance 2¹⁻ⁿ.
        few = groups["size"] < 1 - math.log2(settings.alpha)
        yield from when(ok & (few & np.isfinite(errors)).any(axis=1), Code.LOW_COVERAGE)
    constant = (groups["spread"] == 0) & (groups["size"] > 1)
    yield from when(ok & constant.any(axis=1), Code.CONSTANT_GROUP)
