"""Which groups differ."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, Literal

from .._checks import choice
from .._engine.combinations import FUNCTIONS, Call, check
from .._engine.layouts import by_subject, read_rows
from .._engine.pairwise import RANK_TESTS, Compared, compare_groups, compare_samples
from .._engine.pairwise_each import compare_each, described_columns
from .._engine.samples import Samples
from .._engine.settings import Settings, checked_settings
from .._input.data import Data
from .._input.entry import takes_data
from .._output.adjust import ADJUSTMENTS
from .._output.pairwise import PairwiseResult
from .._output.pairwise_table import joined, pairwise_of
from .._types import (
    Alternative,
    Center,
    Measure,
    Method,
    NanPolicy,
    PairInterval,
    PairwiseTest,
    Seed,
)

#: What other libraries call our choices.
_SPELLINGS = {"fdr_bh": "bh", "benjamini_hochberg": "bh"}


@takes_data
def pairwise(
    y: Any,
    groups: Any = None,
    *,
    test: PairwiseTest = "anomd",
    adjust: Literal["holm", "bonferroni", "bh", "none"] | None = "holm",
    control: Any = None,
    blocks: Any = None,
    align: bool = False,
    data: Any = None,
    measure: Measure = "gmd",
    center: Center = "mean",
    method: Method = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    equal_var: bool = True,
    alternative: Alternative = "two-sided",
    strata: Any = None,
    counts: Any = None,
    subjects: Any = None,
    covariates: Any = None,
    by: Any = None,
    interval: PairInterval = "estimate",
) -> PairwiseResult:
    """Compare every pair of groups, or every group with a control.

    Parameters
    ----------
    y, groups, data, method, alpha, nan_policy, n_resamples, rng, workers, progress, counts
        As in `oneway`, for dense data in memory. Each of many columns is compared as if it were
        alone, and its p-values are adjusted among its own pairs.
    test : str
        ``"anomd"``, ``"rank_sum"``, ``"dunn"``, ``"tukey"``, ``"games_howell"``, ``"energy"``, or
        with a `control`, ``"dunnett"``. With `blocks`, also ``"signed_rank"`` and ``"sign_test"``;
        ``"rank_sum"`` then becomes the first, and ``"games_howell"`` and ``"energy"`` are refused.
    adjust : {"holm", "bonferroni", "bh", "none"} or None
        ``"bh"`` is Benjamini and Hochberg's false discovery rate. Tukey's, Games and Howell's
        and Dunnett's tests carry their own adjustment, and have simultaneous intervals.
    control : label, optional
        Compare each other group with this one only.
    blocks : array_like, name or True, optional
        A block label for each value, by which values are paired. True says that the rows of wide
        data are blocks.
    align, measure, center
        As in `blocked`, for ``test="anomd"``.
    equal_var : bool
        False compares the centres alone, whatever the spreads: ``"anomd"`` as in `oneway`,
        ``"rank_sum"`` by Brunner and Munzel's test, and ``"tukey"`` by Games and Howell's. With
        `covariates`, each row has its own variance (HC3).
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means that `group1` lies above `group2`. Not for Tukey or Games-Howell.
    strata : array_like, name or list of names, optional
        As in `oneway`, for ``"anomd"`` and ``"rank_sum"``, which compare a pair in the strata that
        hold both its groups; and for ``"tukey"``, which compares adjusted means.
    covariates : array_like, name or list of names, optional
        Compare the adjusted means of `effects`, by Student's t or with ``test="tukey"``.
    by : array_like, name or list of names, optional
        Compare the groups at each key, for simple effects. P-values are adjusted within each key.
    subjects : array_like, name or list of names, optional
        As in `oneway`. If each subject is in every group, the subjects are the `blocks`. A pair
        that no chain of subjects links is compared between subjects.
    interval : {"estimate", "test"}
        For ``"anomd"``, ``"estimate"`` is the usual interval of the difference, such as Welch's.
        ``"test"`` gives the shifts that the test itself does not reject, so zero is outside it
        exactly when ``pvalue <= alpha``. It assumes that the groups differ only by a shift. The
        other tests' intervals are their own already. With ``adjust="bonferroni"``, ``"test"`` makes
        any test's intervals simultaneous, and they follow `adjusted_pvalue`.

    Returns
    -------
    PairwiseResult

    See Also
    --------
    oneway, kruskal : One test of all the groups.
    plot.pairwise, plot.groups : The differences, and the groups under their letters.

    References
    ----------
    Dunn (1964), Technometrics 6, 241-252.
    Dunnett (1955), Journal of the American Statistical Association 50, 1096-1121.
    Games and Howell (1976), Journal of Educational Statistics 1, 113-125.
    Benjamini and Hochberg (1995), Journal of the Royal Statistical Society B 57, 289-300.

    Examples
    --------
    >>> import anomd
    >>> anomd.pairwise("improvement", "level", data=anomd.datasets.productivity()).letters
    {'High': 'a', 'Low': 'b', 'Moderate': 'b'}
    """
    chosen = checked_settings(
        "pairwise",
        measure=measure,
        center=center,
        method=method,
        equal_var=equal_var,
        align=align,
        alternative=alternative,
        alpha=alpha,
        nan_policy=nan_policy,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        progress=progress,
        interval=interval,
    )
    correction = "none" if adjust is None else _spelled("adjust", adjust, ADJUSTMENTS)
    if chosen.interval == "test" and correction == "bonferroni":
        chosen = replace(chosen, simultaneous=True)
    if isinstance(test, str) and test.lower() == "welch":
        raise ValueError("for Welch's test of each pair, leave out test and pass equal_var=False")
    name = _spelled("test", test, FUNCTIONS["pairwise"].tests)
    check(Call("pairwise", test=name, control=control is not None, interval=interval))
    given = Data(
        y,
        groups,
        data,
        by=by,
        strata=strata,
        counts=counts,
        subjects=subjects,
        covariates=covariates,
        blocks=blocks,
    )
    rows = read_rows(given, chosen, ranks=name in RANK_TESTS)
    if rows.by is None and rows.columns is None:
        batch = by_subject(rows, given, chosen)
        return _result_of(compare_groups(batch, name, control, chosen), correction)

    whole, columns = described_columns(rows, given, name, chosen)
    each: list[PairwiseResult | None] = [None] * len(whole.rows)
    for number, compared in compare_each(columns, whole, name, control, chosen):
        each[number] = _result_of(compared, correction)
    return joined(each, whole)


def compare_pairs(
    read: Samples, test: str, correction: str, control: Any, chosen: Settings
) -> PairwiseResult:
    """As `pairwise`, for groups that a figure has read already."""
    return _result_of(compare_samples(read, test, control, chosen), correction)


def _result_of(compared: Compared, correction: str) -> PairwiseResult:
    read, test, tested, pairs, has_control, settings = compared
    return pairwise_of(read, test, tested, pairs, correction, has_control, settings)


def _spelled(name: str, value: Any, allowed: Collection[str]) -> str:
    """Check a choice, which may be spelled with hyphens, or as other libraries spell it."""
    if isinstance(value, str) and value not in allowed:
        with_underscores = value.replace("-", "_")
        if with_underscores in _SPELLINGS:
            value = _SPELLINGS[with_underscores]
        elif with_underscores in allowed:
            value = with_underscores
    return choice(name, value, allowed)
