"""The analyses side by side."""

from typing import Any

from .._engine.comparison import run_comparison
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._input.values import listed
from .._output.comparison import Comparison, comparison_of
from .._types import NanPolicy, RankMethod, Seed


@takes_data
def compare(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    align: bool = False,
    data: Any = None,
    method: RankMethod = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    counts: Any = None,
) -> Comparison:
    """Run the analyses side by side, to see whether the conclusion depends on the choice.

    They are ANOVA, Welch, ANOMD, ANOMAD, Kruskal-Wallis, the tests of ``equal_var=False``, and
    energy. With `blocks` they are ANOVA, ANOMD, ANOMAD, Friedman and the test of means.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers, progress, counts
        As in `oneway`, for one column.
    blocks, align
        As in `pairwise`.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting"}
        As in `oneway`, for the tests of one distribution. ANOVA is always the classical F test,
        and a test that lacks the method takes ``"auto"``.

    Returns
    -------
    Comparison

    See Also
    --------
    diagnose : Which of them suits these data.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".
    Elamir (2015), American Journal of Theoretical and Applied Statistics 4, 138-149.

    Examples
    --------
    >>> import anomd
    >>> table = anomd.compare("improvement", "level", data=anomd.datasets.productivity())
    >>> table.analyses[:3], round(table["ANOVA"].statistic, 4)
    (('ANOVA', 'Welch', 'ANOMD (mean)'), 21.4006)
    """
    chosen = checked_settings(
        "compare",
        method=method,
        align=align,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    # The data may be read twice, so iterators become lists. In blocks, the reader must still see
    # that y is an iterator, to refuse it.
    values = listed(y) if blocks is None else y
    given = Data(values, listed(groups), data, counts=counts, blocks=listed(blocks))
    runs, left_out = run_comparison(given, chosen)
    return comparison_of(runs, left_out, chosen)
