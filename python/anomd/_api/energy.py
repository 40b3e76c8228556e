"""The test of any difference between distributions."""

from typing import Any

from .._engine.layouts import check_layout, oneway_layout
from .._engine.run import run
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.results import EnergyResult
from .._types import Adjustment, Axis, EnergyMethod, NanPolicy, Seed


@takes_data
def energy(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    method: EnergyMethod = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    by: Any = None,
    counts: Any = None,
    adjust: Adjustment | None = None,
) -> EnergyResult:
    """Test whether groups differ in any way: in centre, spread or shape.

    It splits the same total as `oneway`, by the squared distances between the groups' distribution
    functions. It does not say in which direction a group differs.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, axis, n_resamples, rng, workers, progress, by, counts
        As in `oneway`.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "none"}
        As in `oneway`. The asymptotic distribution is a weighted sum of chi-squared variables.
    adjust : {"holm", "bonferroni", "bh"}, optional
        As in `oneway`.

    Returns
    -------
    EnergyResult

    See Also
    --------
    plot.distributions : Where the groups' distributions differ.
    pairwise : With ``test="energy"``, which groups differ.

    References
    ----------
    Rizzo and Székely (2010), for the partition, which they call DISCO.

    Examples
    --------
    >>> import anomd
    >>> result = anomd.energy([[1, 2, 9], [3, 4, 5, 20], [0, 7]])
    >>> round(result.between.sum, 3), round(result.total.sum, 3), round(result.pvalue, 4)
    (8.875, 58.0, 0.8952)
    """
    chosen = checked_settings(
        "energy",
        method=method,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        adjust=adjust,
        check_spreads=False,
    )
    layout = oneway_layout(Data(y, groups, data, axis, by=by, counts=counts), chosen, ranks=False)
    check_layout(chosen.call, layout)
    return EnergyResult(run("energy", layout, chosen))
