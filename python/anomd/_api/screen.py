"""Which columns set each group apart."""

from typing import Any

from .._checks import choice
from .._engine.combinations import FUNCTIONS, check
from .._engine.control import control_index
from .._engine.layouts import check_layout, oneway_layout
from .._engine.screening import run_screen
from .._engine.settings import checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._input.labels import plain_labels
from .._output.screen import ScreenResult, screen_of
from .._types import Alternative, Axis, NanPolicy, RankMethod, ScreenTest, Seed


@takes_data
def screen(
    y: Any,
    groups: Any = None,
    *,
    control: Any = None,
    test: ScreenTest = "rank_sum",
    data: Any = None,
    alternative: Alternative = "two-sided",
    use_continuity: bool = True,
    method: RankMethod = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    axis: Axis = 0,
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    strata: Any = None,
    by: Any = None,
    subjects: Any = None,
) -> ScreenResult:
    """Test each group against all the others, or against a control, in every column.

    Parameters
    ----------
    y : matrix, AnnData, frame or list of names
        A column for each variable, such as cells × genes. It may be a SciPy sparse matrix, which
        is read in place, or a Dask array of dense or sparse chunks. An AnnData object gives its
        ``X``, and its ``var_names`` name the columns.
    groups : array_like, name or list of names
        A label for each row. Without it, `y` is a dict or list with a matrix for each group.
    control : label, optional
        Compare each other group with this one alone.
    test : {"rank_sum", "anomd", "welch"}
        Wilcoxon's rank sum with ties corrected, ANOMD about the mean, or Welch's t.
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means that the group lies above the others, as in a search for markers.
    use_continuity : bool
        Correct the rank sum's normal approximation by one half.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting"}
        Where a small group or rare values would make the normal approximation wrong, ``"auto"``
        takes a saddlepoint approximation to the permutation test. The last four test each
        comparison separately, which is slow, and are not for Welch's test.
    alpha : float
        The false discovery rate at which the printed result counts discoveries.
    strata : array_like, name or list of names, optional
        As in `rank_sum` and `oneway`; Welch's test has none. `auc` is then within strata, and the
        means and fractions are still over all rows.
    data, nan_policy, axis, n_resamples, rng, workers, progress, by, subjects
        As in `oneway`.

    Returns
    -------
    ScreenResult
        Its arrays have a row for each group and a column for each variable.

    See Also
    --------
    kruskal, oneway : One test of all the groups, in every column.
    pairwise : Every pair of groups, in one column.
    plot.volcano : The effects against their p-values.

    References
    ----------
    Mann and Whitney (1947), Annals of Mathematical Statistics 18, 50-60.
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Examples
    --------
    >>> import anomd, scipy.sparse
    >>> counts = scipy.sparse.csr_array([[3, 0], [5, 0], [4, 1], [0, 0], [0, 2], [1, 0]])
    >>> found = anomd.screen(counts, list("aaabbb"), alternative="greater")
    >>> found.auc[0], found.pvalue[0].round(3), found.top(1)["a"]
    (array([1.        , 0.44444444]), array([0.05, 0.8 ]), (0,))
    """
    ranks = choice("test", test, FUNCTIONS["screen"].tests) == "rank_sum"
    chosen = checked_settings(
        "screen",
        alternative=alternative,
        use_continuity=use_continuity,
        method=method,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    call = chosen.call._replace(test=test)
    check(call)
    given = Data(y, groups, data, axis, by=by, strata=strata, subjects=subjects)
    layout = oneway_layout(given, chosen, ranks)
    check_layout(call, layout)
    index = None if control is None else control_index(plain_labels(layout.labels), control)
    done, planes = run_screen(test, layout, index, chosen)
    return screen_of(done, planes, index)
