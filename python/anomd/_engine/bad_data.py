"""The errors for data that cannot be analysed, from the status that the core gives each column.

Among many columns, one that is infinite or has too few values gets a note instead.
"""

from .._core import Status
from .._input.labels import plain_labels
from .layouts import Layout
from .outcome import Run

_TOO_LITTLE_DATA = {Status.TOO_FEW_GROUPS, Status.NO_FREEDOM, Status.UNCONNECTED}


class UntestableError(ValueError):
    """The call is sound, but these values are too few for it."""


def refuse_values(statuses: set[int], layout: Layout, done: Run) -> None:
    """Raise for an infinite value in a single analysis, or on request for a missing one or key."""
    missing_is_error = done.settings.nan_policy == "raise"
    if layout.by and layout.by.lost and missing_is_error:
        raise ValueError(
            f"by has no key for {layout.by.lost:,} of the rows: nan_policy='omit' leaves them out"
        )
    if Status.INFINITE in statuses and done.columns is None:
        layout.refuse(infinite=True)
    if Status.MISSING in statuses and missing_is_error:
        layout.refuse(infinite=False)


def refuse_untestable(statuses: set[int], done: Run) -> None:
    """Raise if no column could be tested, and say why the first could not."""
    if statuses == {Status.ALIASED}:
        raise UntestableError(
            "a covariate is constant, or follows from the groups, the strata or the other "
            "covariates: leave it out"
        )
    if not statuses <= _TOO_LITTLE_DATA:
        return
    if Status.UNCONNECTED in statuses:
        raise UntestableError(_why_unconnected(done))
    if Status.TOO_FEW_GROUPS not in statuses:
        raise UntestableError(_why_no_freedom(done))
    if done.test in ("signed_rank", "sign_test"):
        raise UntestableError("the sample is empty once its missing values are left out")
    if done.blocks is not None:
        raise UntestableError(_why_too_few_blocks(done, done.blocks))
    raise UntestableError(_why_too_few_groups(done))


def _why_unconnected(done: Run) -> str:
    if done.test == "effects":
        return "no chain of strata or subjects links all the groups: adjust those that are linked"
    if done.averaged:
        return (
            "no subject or stratum holds two groups, so there is nothing to compare within them: "
            "leave out strata=, or under by= analyse this key alone"
        )
    return (
        "no stratum holds two groups, so there is nothing to compare within them. If the "
        "groups were assigned to whole strata, pass those as subjects="
    )


def _why_no_freedom(done: Run) -> str:
    n = int(done.rows["n"][0])
    groups = (done.groups["size"][0] > 0).sum()
    if done.averaged:
        return (
            f"{n:,} averages in {groups:,} groups leave no degrees of freedom: the subjects are "
            "the units, so the groups need more of them, however many rows each has"
        )
    and_strata = " and their strata" if done.stratified else ""
    return (
        f"{n:,} values in {groups:,} groups{and_strata} leave no degrees of freedom within the "
        "groups: they need more values each; check that the labels are not an identifier"
    )


def _why_too_few_blocks(done: Run, blocks: int) -> str:
    kept = int(done.rows["n"][0])
    dropped = int(done.rows["dropped"][0])
    treatments = len(done.groups["size"][0])
    complete = kept // treatments
    message = (
        "a block design needs at least two treatments and two complete blocks, but has "
        f"{treatments:,} and {complete:,}"
    )
    if complete < blocks:
        message += f" (of {blocks:,} blocks)"

    # Separate samples that are mistaken for labels make nearly as many blocks as values.
    rows = kept + dropped
    labels_repeat = blocks > 0 and rows >= 2 * blocks and len(done.labels) < rows / 2
    if labels_repeat and dropped:
        message += ". oneway and kruskal take incomplete blocks, as strata="
    elif not labels_repeat and not kept:
        message += ". Separate samples go in one matrix, as in np.column_stack([a, b, c])"
    return message


def _why_too_few_groups(done: Run) -> str:
    groups = list(zip(plain_labels(done.labels), done.groups["size"][0], strict=True))
    filled = [label for label, size in groups if size]
    empty = [label for label, size in groups if not size]
    how_many = f"only one, {filled[0]!r}" if filled else "none"
    message = f"at least two groups with values are needed, but there is {how_many}"
    if empty:
        message += f"; {empty[0]!r} is empty once missing values are left out"
    return message
