"""Checking what the analyses assume."""

from typing import Any, Literal

from .._checks import choice
from .._engine.examination import examine
from .._engine.layouts import read_batch
from .._engine.samples import samples_of
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.advice import diagnosis_of
from .._output.diagnosis import Diagnosis
from .._types import Seed


@takes_data
def diagnose(
    y: Any,
    groups: Any = None,
    *,
    data: Any = None,
    alpha: float = 0.05,
    nan_policy: Literal["omit", "raise"] = "omit",
    n_resamples: int = 999,
    rng: Seed = 0,
    workers: int | None = None,
    blocks: Any = None,
) -> Diagnosis:
    """Describe each group, test their spreads and shapes, and advise on an analysis.

    The Laplace tests fit the median and the mean deviation about it, and take their p-values from
    `n_resamples` simulated samples: of the group's size up to 40, and beyond that of the next power
    of two, up to 512. The shape tests read at most 5,000 values a group, chosen at random, in the
    100 largest groups.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers
        As in `oneway`, for one column. `alpha` is the level behind the advice.
    blocks : array_like, name or True, optional
        As in `pairwise`. Shapes are then those of the values less their blocks' means.

    Returns
    -------
    Diagnosis

    See Also
    --------
    compare : Whether the conclusion depends on the analysis.
    plot.residuals : The shape of the data.

    References
    ----------
    Brown and Forsythe (1974), Journal of the American Statistical Association 69, 364-367.
    Shapiro and Wilk (1965), Biometrika 52, doi:10.2307/2333709.

    Examples
    --------
    >>> import anomd
    >>> found = anomd.diagnose("improvement", "level", data=anomd.datasets.productivity())
    >>> found.groups.labels, found.gini_mean_differences.round(3)
    (('High', 'Low', 'Moderate'), array([4.724, 4.571, 5.295]))
    """
    choice("nan_policy", nan_policy, ("omit", "raise"))
    chosen = checked_settings(
        "diagnose",
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    batch = read_batch(Data(y, groups, data, blocks=blocks), chosen, ranks=False)
    return diagnosis_of(examine(samples_of(batch, chosen), chosen), chosen)
