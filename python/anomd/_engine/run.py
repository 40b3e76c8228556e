"""The one route from checked data to the core's raw results."""

from collections.abc import Sequence
from typing import NamedTuple

from .. import _core
from .._input.batch import Batch
from .bad_data import refuse_untestable, refuse_values
from .execution import execute
from .in_memory import ANALYSES
from .layouts import Layout
from .max_t import max_t_of
from .outcome import Run, as_run
from .progress import progress_bar
from .settings import Settings
from .simulation import test_by_simulation


class Plan(NamedTuple):
    """One of several tests of the same column."""

    test: str
    settings: Settings


def run(test: str, layout: Layout, settings: Settings, *, strict: bool = True) -> Run:
    """Run a test of the core. Unless `strict`, data too few to test give NaN and no error."""
    if not settings.progress:  # Entering a context would be a twentieth of a tiny call.
        return _finished(execute(test, layout, settings), layout, strict)
    is_of_pairs = isinstance(layout, Batch) and layout.pairs is not None
    with progress_bar("pairwise" if is_of_pairs else test, wanted=True) as progress:
        done = execute(test, layout, settings, progress)
    return _finished(done, layout, strict)


def run_each(plans: Sequence[Plan], layout: Layout) -> list[Run]:
    """Run several tests of one column, reading it once. Only the first test is strict, and its
    settings say how the column is read."""
    if isinstance(layout, Batch):
        executed = _execute_together(plans, layout)
        return [_finished(done, layout, strict=i == 0) for i, done in enumerate(executed)]
    # On Dask the tests about medians go first, since their shuffle then serves all the others.
    order = sorted(range(len(plans)), key=lambda i: plans[i].settings.center != "median")
    runs = {i: run(plans[i].test, layout, plans[i].settings, strict=i == 0) for i in order}
    return [runs[i] for i in range(len(plans))]


def _execute_together(plans: Sequence[Plan], batch: Batch) -> list[Run]:
    # Blocks are aligned by a centre, so only the plans with the same centre can share a sample.
    sharing: dict[str | None, list[int]] = {}
    for i, (_, settings) in enumerate(plans):
        aligned_by = settings.center if settings.align else None
        sharing.setdefault(aligned_by, []).append(i)

    first = plans[0].settings
    runs = {}
    with progress_bar("compare", first.progress) as progress:
        for places in sharing.values():
            asked = [(ANALYSES[plans[i].test], plans[i].settings.request) for i in places]
            rows, groups = _core.run_each(asked, batch, first.threads, progress)
            for row, i in enumerate(places):
                test, settings = plans[i]
                runs[i] = as_run(test, batch, settings, rows[row, None], groups[row, None])
    return [runs[i] for i in range(len(plans))]


def _finished(done: Run, layout: Layout, strict: bool) -> Run:
    """Raise for bad data, and take the steps that follow the analysis of each column."""
    statuses = done.rows["status"].tolist()
    # The status OK is zero, so a call with good data and no keys has nothing to look into.
    if any(statuses) or layout.by:
        distinct = set(statuses)
        refuse_values(distinct, layout, done)
        if strict and layout.by is None:
            refuse_untestable(distinct, done)
    if done.settings.method == "simulation" and done.settings.tested:
        test_by_simulation(done)
    if done.settings.adjust == "max_t" and done.columns is not None:
        assert isinstance(layout, Batch)
        done.max_t = max_t_of(done, layout)
    return done
