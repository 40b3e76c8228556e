"""The one route from checked data to the core's raw results."""

import contextlib
import sys
from collections.abc import Iterator, Sequence

from .. import _core
from .._core import Status
from .._input.batch import Batch
from .._input.labels import plain_labels
from .._types import Progress
from .execution import ANALYSES, Run, as_run, execute
from .layouts import Layout
from .settings import Settings
from .simulation import test_by_simulation


@contextlib.contextmanager
def shown(title: str, wanted: bool) -> Iterator[Progress]:
    """Give the work a bar if one is `wanted`, to call with the share that is done."""
    if not wanted or sys.stderr is None:
        yield None
        return
    drawn = -1

    def draw(done: float) -> None:
        nonlocal drawn
        if (percent := int(100 * done)) > drawn:
            drawn, bar = percent, "#" * (percent * 30 // 100)
            print(f"\r{title} [{bar:<30}] {percent:3}%", end="", file=sys.stderr, flush=True)

    try:
        yield draw
        draw(1)
    finally:
        if drawn >= 0:
            print(file=sys.stderr)


def run(test: str, layout: Layout, settings: Settings, *, strict: bool = True) -> Run:
    """Run a test of the core. Unless `strict`, data too few to test give NaN and no error."""
    if not settings.progress:  # Entering a context would be a twentieth of a tiny call.
        return _checked(execute(test, layout, settings), layout, strict)
    with shown(test if getattr(layout, "pairs", None) is None else "pairwise", True) as bar:
        return _checked(execute(test, layout, settings, bar), layout, strict)


def run_each(plans: Sequence[tuple[str, Settings]], layout: Layout) -> list[Run]:
    """Run several tests of one column, reading it once. Only the first is strict, and it says how
    the column is read."""
    if not isinstance(layout, Batch):
        # Medians first: on Dask a refused method is then met at once, and one shuffle serves all.
        order = sorted(range(len(plans)), key=lambda i: plans[i][1].center != "median")
        runs = {i: run(plans[i][0], layout, plans[i][1], strict=i == 0) for i in order}
        return [runs[i] for i in range(len(plans))]
    # Blocks are aligned by a centre, so each centre then has a sample of its own.
    samples = [settings.align and settings.center for _, settings in plans]
    runs = {}
    with shown("compare", plans[0][1].progress) as bar:
        for sample in dict.fromkeys(samples):
            own = {i: plan for i, plan in enumerate(plans) if samples[i] == sample}
            asked = [(ANALYSES[test], settings.request) for test, settings in own.values()]
            rows, groups = _core.run_each(asked, layout, plans[0][1].threads, bar)
            for at, (i, (test, settings)) in enumerate(own.items()):
                runs[i] = as_run(test, layout, settings, rows[at, None], groups[at, None])
    return [_checked(runs[i], layout, i == 0) for i in range(len(plans))]


def _checked(done: Run, layout: Layout, strict: bool) -> Run:
    statuses = done.rows["status"].tolist()
    if any(statuses) or layout.by:
        _check(done, set(statuses), layout, strict and layout.by is None)
    if done.settings.method == "simulation" and done.settings.tested:
        test_by_simulation(done)
    return done


def refuse_values(statuses: set[int], layout: Layout, done: Run) -> None:
    """Raise for an infinite value in a single analysis, or on request for a missing one or key."""
    if layout.by and layout.by.lost and done.settings.nan_policy == "raise":
        raise ValueError(
            f"by has no key for {layout.by.lost:,} of the rows: nan_policy='omit' leaves them out"
        )
    if Status.INFINITE in statuses and done.columns is None:
        layout.refuse(infinite=True)
    if Status.MISSING in statuses and done.settings.nan_policy == "raise":
        layout.refuse(infinite=False)


def _advice_on_blocks(done: Run) -> str:
    """Separate samples that are mistaken for labels make nearly as many blocks as values."""
    kept, dropped = int(done.rows["n"][0]), int(done.rows["dropped"][0])
    rows = kept + dropped
    if done.blocks and rows >= 2 * done.blocks and len(done.labels) < rows / 2:
        return ". oneway and kruskal take incomplete blocks, as strata=" if dropped else ""
    return "" if kept else ". Separate samples go in one matrix, as in np.column_stack([a, b, c])"


def _check(done: Run, statuses: set[int], layout: Layout, strict: bool) -> None:
    """Raise for bad data. Among many columns, one that is infinite or too sparse gets a note."""
    refuse_values(statuses, layout, done)
    if strict and statuses == {Status.ALIASED}:
        raise ValueError(
            "a covariate is constant, or follows from the groups, the strata or the other "
            "covariates: leave it out"
        )
    if not strict or not statuses <= {Status.TOO_FEW_GROUPS, Status.NO_FREEDOM, Status.UNCONNECTED}:
        return
    if Status.UNCONNECTED in statuses and done.test == "effects":
        raise ValueError(
            "no chain of strata or subjects links all the groups: adjust those that are linked"
        )
    if Status.UNCONNECTED in statuses and done.averaged:
        raise ValueError(
            "no subject or stratum holds two groups, so there is nothing to compare within them: "
            "leave out strata=, or under by= analyse this key alone"
        )
    if Status.UNCONNECTED in statuses:
        raise ValueError(
            "no stratum holds two groups, so there is nothing to compare within them. If the "
            "groups were assigned to whole strata, pass those as subjects="
        )
    n, sizes = int(done.rows["n"][0]), done.groups["size"][0]
    if Status.TOO_FEW_GROUPS not in statuses and done.averaged:
        raise ValueError(
            f"{n:,} averages in {(sizes > 0).sum():,} groups leave no degrees of freedom: the "
            "subjects are the units, so the groups need more of them, however many rows each has"
        )
    if Status.TOO_FEW_GROUPS not in statuses:
        raise ValueError(
            f"{n:,} values in {(sizes > 0).sum():,} groups{' and their strata' * done.stratified} "
            "leave no degrees of freedom within the "
            "groups: they need more values each; check that the labels are not an identifier"
        )
    if done.test in ("signed_rank", "sign_test"):
        raise ValueError("the sample is empty once its missing values are left out")
    if done.blocks is not None:
        raise ValueError(
            "a block design needs at least two treatments and two complete blocks, but has "
            f"{len(sizes):,} and {n // len(sizes):,}"
            + (f" (of {done.blocks:,} blocks)" if n // len(sizes) < done.blocks else "")
            + _advice_on_blocks(done)
        )
    labels = plain_labels(done.labels)
    filled = [label for label, size in zip(labels, sizes, strict=True) if size]
    empty = [label for label, size in zip(labels, sizes, strict=True) if not size]
    raise ValueError(
        "at least two groups with values are needed, but there is "
        + (f"only one, {filled[0]!r}" if filled else "none")
        + (f"; {empty[0]!r} is empty once missing values are left out" if empty else "")
    )
