"""How large the differences are."""

from dataclasses import replace
from typing import Any, Literal

from .._checks import choice
from .._engine.combinations import FUNCTIONS, check
from .._engine.layouts import check_layout, oneway_layout
from .._engine.run import run
from .._engine.settings import checked_settings
from .._input.batch import Batch
from .._input.data import Data
from .._input.entry import takes_data
from .._output.effects import Effects, effects_of
from .._types import Axis, Measure, NanPolicy, Seed


@takes_data
def effects(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    center: Literal["mean", "median", "rank"] = "mean",
    measure: Measure = "gmd",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    by: Any = None,
    counts: Any = None,
    subjects: Any = None,
    covariates: Any = None,
    strata: Any = None,
    blocks: Any = None,
) -> Effects:
    """Estimate each group's centre, and the effect size eta, with confidence intervals.

    Eta is the share of the dispersion that lies between the groups. No interval assumes that the
    groups have one spread or shape, but adjusted means pool the spreads where those look equal.

    A mean has Student's interval. If its group is clearly skewed, by three standard errors, that is
    widened to cover Hall's interval, which in a small group can reach far out on the long side.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, axis, workers, progress, by, counts, subjects
        As in `oneway`. A single sample, with no groups, gets its centre and no eta.
    center : {"mean", "median", "rank"}
        ``"rank"`` gives relative effects: the chance that a group's value exceeds one from a group
        picked at random, ties counting half. It has no eta.
    measure : {"gmd", "mad", "variance"}
        The dispersion behind eta.
    rng : int, numpy.random.Generator or None
        Seeds the resamples behind eta's interval. ANOMD about the mean needs none.
    covariates, strata, blocks : array_like, name or list of names, optional
        Give least-squares means, at the covariates' means and averaged over the strata, blocks or
        subjects. There is then no eta. Blocks are treated as strata, and may be incomplete.

    Returns
    -------
    Effects

    See Also
    --------
    pairwise : The differences between groups, with their intervals.
    plot.effects : These estimates as a figure.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".
    Brunner, Konietschke, Pauly and Puri (2017), for relative effects.

    Examples
    --------
    >>> import anomd
    >>> found = anomd.effects([[1, 2, 9], [3, 4, 5, 20], [0, 7]], center="rank")
    >>> found.estimate.round(3), found.standard_error.round(3)
    (array([0.472, 0.625, 0.403]), array([0.18 , 0.166, 0.246]))
    """
    ranks = choice("center", center, FUNCTIONS["effects"].centers) == "rank"
    chosen = checked_settings(
        "effects",
        measure=measure,
        center="mean" if ranks else center,
        equal_var=False,
        alpha=alpha,
        nan_policy=nan_policy,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    call = chosen.call._replace(center=center)
    check(call, blocks=blocks is not None, strata=strata is not None)
    given = Data(
        y,
        groups,
        data,
        axis,
        by=by,
        strata=strata if blocks is None else blocks,
        counts=counts,
        subjects=subjects,
        covariates=covariates,
    )
    layout = oneway_layout(given, chosen, ranks, sparse=False, alone=not ranks)
    check_layout(call, layout)
    are_adjusted = isinstance(layout, Batch) and bool(layout.strata or layout.covariates)
    if are_adjusted:  # Adjusted means pool the spreads where the data allow it.
        chosen = replace(chosen, equal_var=True)
    return effects_of(run("relative_effects" if ranks else "effects", layout, chosen), center)
