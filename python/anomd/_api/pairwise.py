"""Which groups differ."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from .._checks import choice
from .._core import Status
from .._engine.execution import is_aspherical
from .._engine.pairs import Tested, by_anomd, by_dunn, by_energy, by_means, by_ranks, too_skewed
from .._engine.run import run
from .._engine.samples import Samples, read_batch, samples_of
from .._engine.settings import RANK_METHODS, Settings, settings_in
from .._engine.shifts import SHIFT_TESTS
from .._engine.unequal_rows import with_unequal_rows
from .._input.batch import Batch
from .._input.entry import takes_data
from .._input.labels import plain_labels
from .._measures import MEASURES
from .._output.adjust import ADJUSTMENTS, adjusted
from .._output.design import design_lines
from .._output.notes import (
    Found,
    about_adjustment,
    about_data,
    about_spreads,
    about_tests,
    about_unequal_rows,
    centres_alone,
    conflict_note,
    listing,
    spreads_matter,
)
from .._output.pairwise import PairwiseResult, joined
from .._output.parts import groups_of
from .._types import Alternative, Array, Center, Measure, Method, NanPolicy, Seed, ShiftTest

MAX_PAIRS = 500_000

#: For each test: how it runs, its name, and what it estimates.
TESTS: dict[str, tuple[Callable[[Samples, Array, Settings], Tested], str, str]] = {
    "anomd": (by_anomd, "{analysis}", "the difference in {center}s"),
    "rank_sum": (partial(by_ranks, "rank_sum"), "rank sums", "the Hodges-Lehmann shift"),
    "signed_rank": (partial(by_ranks, "signed_rank"), "signed ranks", "the Hodges-Lehmann shift"),
    "sign_test": (partial(by_ranks, "sign_test"), "signs", "the median difference"),
    "dunn": (by_dunn, "Dunn's test", "the difference in mean ranks"),
    "tukey": (partial(by_means, "tukey"), "Tukey's test", "the difference in means"),
    "games_howell": (partial(by_means, "games_howell"), "Games-Howell", "the difference in means"),
    "dunnett": (partial(by_means, "dunnett"), "Dunnett's test", "the difference in means"),
    "energy": (by_energy, "the energy test", "the energy distance"),
    "t": (partial(by_means, "t"), "Student's t", "the difference in means"),
}
_READS = dict.fromkeys(("tukey", "dunnett"), "dispersion") | dict.fromkeys(
    (*SHIFT_TESTS, "dunn"), "ranks"
)
_SPELLINGS = {"fdr_bh": "bh", "benjamini_hochberg": "bh"}


def _spelled(name: str, value: Any, allowed: Any) -> str:
    if isinstance(value, str) and value not in allowed:
        plain = value.replace("-", "_")
        value = _SPELLINGS.get(plain, plain if plain in allowed else value)
    return choice(name, value, allowed)


@takes_data
def pairwise(
    y: Any,
    groups: Any = None,
    *,
    test: Literal[
        "anomd", ShiftTest, "dunn", "tukey", "games_howell", "dunnett", "energy"
    ] = "anomd",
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
) -> PairwiseResult:
    """Compare every pair of groups, or every group with a control.

    Parameters
    ----------
    y, groups, data, method, alpha, nan_policy, n_resamples, rng, workers, progress, counts
        As in `oneway`, for one column.
    test : str
        ``"anomd"``, ``"rank_sum"``, ``"dunn"``, ``"tukey"``, ``"games_howell"``, ``"energy"``, or
        with a `control`, ``"dunnett"``. With `blocks`, also ``"signed_rank"`` and ``"sign_test"``;
        ``"rank_sum"`` then becomes the first, and ``"games_howell"`` and ``"energy"`` are refused.
    adjust : {"holm", "bonferroni", "bh", "none"} or None
        ``"bh"`` is Benjamini and Hochberg's false discovery rate. Tukey's, Games and Howell's
        and Dunnett's tests carry their own adjustment, and have the only simultaneous intervals.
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
    chosen = settings_in(locals())
    correction = "none" if adjust is None else _spelled("adjust", adjust, ADJUSTMENTS)
    name = _spelled("test", test, [name for name in TESTS if name != "t"])
    if name == "dunnett" and control is None:
        raise ValueError("test='dunnett' compares each group with a control: name one")
    ranks = _READS.get(name) == "ranks"
    batch = read_batch(locals(), chosen, ranks)
    if batch.by is None:
        return _compare_batch(batch, name, correction, control, chosen)

    untested = replace(chosen, tested=False, progress=False, center="mean", equal_var=True)
    whole = run("kruskal" if ranks else "describe", batch, replace(untested, method="auto"))
    sizes, labels = whole.groups["size"], plain_labels(batch.labels)
    usable = (np.count_nonzero(sizes, axis=1) > 1) & (whole.rows["n"] > (sizes > 0).sum(axis=1))
    usable &= whole.rows["status"] != Status.INFINITE
    if control is not None:
        usable &= sizes[:, control_index(labels, control)] > 0
    if not usable.any():
        raise ValueError("no key of by has two groups with enough values to compare")
    groups = np.count_nonzero(sizes[usable], axis=1)
    total = int((groups * (groups - 1) // 2 if control is None else groups - 1).sum())
    if total > MAX_PAIRS:
        raise ValueError(
            f"the groups of {len(groups):,} keys make {total:,} pairs, over the limit of "
            f"{MAX_PAIRS:,}: compare fewer groups or keys, or each group with a control"
        )
    each = []
    for key, own, use in zip(batch.by.keys, batch.each_key(), usable, strict=True):
        try:
            each.append(_compare_batch(own, name, correction, control, chosen) if use else None)
        except ValueError as error:
            raise ValueError(f"for the key {key!r}, {error}") from None
    return joined(each, whole)


def _compare_batch(
    batch: Batch, name: str, correction: str, control: Any, chosen: Settings
) -> PairwiseResult:
    if batch.strata and batch.strata.subjects and not batch.covariates:
        batch, chosen = _within_subjects(batch, name, chosen)
    if batch.covariates:
        choice("test, with covariates=,", name, ("anomd", "tukey"))
        name = "t" if name == "anomd" else name
        _checked_test(name, False, replace(chosen, equal_var=True))
        if batch.strata:
            replace(chosen, equal_var=True).check_for_strata(batch.strata.subjects)
        return compare_pairs(
            samples_of(batch, chosen, "effects"), name, correction, control, chosen
        )

    name = _checked_test(name, batch.blocks is not None, chosen)
    if name == "games_howell" or name in SHIFT_TESTS[1:]:
        chosen = replace(chosen, equal_var=name != "games_howell")
    reads = _READS.get(name, "describe")
    if batch.strata:
        choice("test, with strata or incomplete subjects,", name, ("anomd", "rank_sum", "tukey"))
        chosen.check_for_strata(batch.strata.subjects, means=name == "anomd")
        reads = {"anomd": "dispersion", "tukey": "effects"}.get(name, reads)
    return compare_pairs(samples_of(batch, chosen, reads), name, correction, control, chosen)


def _within_subjects(batch: Batch, name: str, chosen: Settings) -> tuple[Batch, Settings]:
    """Take complete subjects as blocks, unless the default must test their means instead."""
    ranks = name == "rank_sum"
    if name not in ("anomd", "rank_sum", "tukey") or chosen.align:
        return batch.as_blocks(), chosen
    if name != "tukey" and with_unequal_rows(batch, chosen, ranks).any():
        return batch, chosen
    # A pair's signed ranks are its own, whatever the spreads of the others.
    pools = not ranks and chosen.method == "auto" and chosen.center == "mean" and chosen.equal_var
    if pools and is_aspherical(batch, chosen, ranks)[0]:
        return batch, replace(chosen, means_only=True)
    return batch.as_blocks(), chosen


def _checked_test(name: str, in_blocks: bool, chosen: Settings) -> str:
    if name == "energy" and (
        in_blocks or not chosen.equal_var or chosen.alternative != "two-sided"
    ):
        raise ValueError("test='energy' has no blocks, direction or equal_var: use test='anomd'")
    if not chosen.equal_var and name in ("dunn", "dunnett"):
        other = "rank_sum" if name == "dunn" else "anomd"
        raise ValueError(
            f"test={name!r} pools the spreads: with equal_var=False, use test={other!r}"
        )
    name = "games_howell" if name == "tukey" and not chosen.equal_var else name
    if chosen.alternative != "two-sided" and name in ("tukey", "games_howell"):
        raise ValueError(f"test={name!r} is two-sided: use test='dunnett' or test='anomd'")
    if in_blocks:
        if name == "games_howell":
            raise ValueError(
                "test='games_howell' is for independent groups; in blocks use "
                "test='tukey', or test='anomd' with equal_var=False"
            )
        name = "signed_rank" if name == "rank_sum" else name
    elif chosen.align or name in ("signed_rank", "sign_test"):
        what = "align=True" if chosen.align else f"test={name!r}"
        raise ValueError(f"{what} is for paired data: pass blocks")
    if chosen.alternative != "two-sided":
        choice("method, for a one-sided test,", chosen.method, RANK_METHODS)
    if name != "anomd":
        if (chosen.measure, chosen.center, chosen.align) != ("gmd", "mean", False):
            raise ValueError(f"measure, center and align belong to test='anomd', not {name!r}")
        methods = RANK_METHODS if name in SHIFT_TESTS else RANK_METHODS[:2]
        methods = RANK_METHODS[:-1] if name == "energy" else methods
        choice(f"method, for test={name!r},", chosen.method, methods)
    return name


def control_index(labels: tuple[Any, ...], control: Any) -> int:
    if not np.isscalar(control) and hasattr(control, "shape"):
        raise TypeError(f"control must be one label, not {control!r:.60}")
    if isinstance(control, str) and control not in labels:  # A date or a number, as it is printed.
        printed = {str(label).removesuffix(" 00:00:00"): label for label in labels}
        control = printed.get(control.removesuffix(" 00:00:00"), control)
    if control not in labels:
        raise ValueError(f"control is {control!r}, but the groups are {listing(list(labels), 20)}")
    return labels.index(control)


def _pairs(labels: tuple[Any, ...], control: Any) -> Array:
    count = len(labels)
    if (total := count * (count - 1) // 2 if control is None else count - 1) > MAX_PAIRS:
        raise ValueError(
            f"{count:,} groups make {total:,} pairs, over the limit of {MAX_PAIRS:,}: "
            "compare fewer groups, or each with a control"
        )
    if control is None:
        return np.array(np.triu_indices(count, 1))
    index = control_index(labels, control)
    return np.array([np.delete(np.arange(count), index), np.full(count - 1, index)])


def compare_pairs(
    read: Samples, name: str, correction: str, control: Any, chosen: Settings
) -> PairwiseResult:
    pairs = _pairs(read.labels, control)
    count = pairs.shape[1]
    apply, title, estimated = TESTS[name]
    if read.propagates:
        tested = Tested(math.nan, math.nan, math.nan, math.nan, method="none")
    else:
        tested = apply(read, pairs, chosen)
    names = ("estimate", "low", "high", "statistic", "pvalue", "log_pvalue", "method")
    columns = {name: np.array(np.broadcast_to(getattr(tested, name), count)) for name in names}
    if tested.shifts:
        columns = {name: columns[name] for name in names[3:]}
    if tested.adjusted is None:
        by = f", adjusted by {ADJUSTMENTS[correction]}" if correction != "none" else ", unadjusted"
        corrected = adjusted(columns["pvalue"], correction)
    else:
        by, corrected = "", tested.adjusted

    words = {"analysis": MEASURES[chosen.measure].analysis, "center": chosen.center}
    by_means = tested.run is not None and bool(tested.run.rows["by_means"].any())
    if not chosen.equal_var and read.summary.test != "effects" and name != "games_howell":
        title = "the Brunner-Munzel test" if name == "rank_sum" else "their {center}s alone"
    within = read.summary.scope or ", in blocks" * read.in_blocks
    if read.summary.test == "effects":
        estimated = "the difference in adjusted means"
    at_floor = np.array(np.broadcast_to(tested.at_floor, count))
    too_coarse = at_floor & (corrected > chosen.alpha)
    return PairwiseResult._of(
        replace(read.summary, settings=chosen),
        _notes(read, name, tested, correction, too_coarse, chosen),
        **columns,
        **tested.more,
        hypothesis=_hypothesis(name, replace(chosen, equal_var=False) if by_means else chosen),
        _design=design_lines(
            read.summary, np.array([by_means]), name == "rank_sum", tested.own_variances
        ),
        group1=tuple(read.labels[i] for i in pairs[0]),
        group2=tuple(read.labels[j] for j in pairs[1]),
        adjusted_pvalue=corrected,
        test=name,
        adjust=correction if tested.adjusted is None else name,
        groups=groups_of(read.summary),
        control=None if control is None else read.labels[pairs[1, 0]],
        title=f"Pairwise comparisons by {title.format(**words)}{within}{by}",
        _estimated=estimated.format(**words),
        _pairs=pairs,
        _find_shifts=tested.shifts,
        _at_floor=at_floor,
    )


def _hypothesis(name: str, chosen: Settings) -> str:
    claim = f"the two groups have equal {chosen.center}s"
    if chosen.equal_var:
        claim = "the two groups do not differ"
    elif name == "rank_sum":
        claim = "neither group tends to be larger"
    side = {"less": "below", "greater": "above"}.get(chosen.alternative)
    return f"{claim} (alternative: group 1 lies {side} group 2)" if side else claim


def _unreachable(read: Samples, least: Array, alpha: float) -> Found:
    """Note pairs that could not differ even if every pair were as far apart as can be."""
    if (hopeless := least > alpha).any():
        which = "any pair" if hopeless.all() else f"{hopeless.sum():,} of the pairs"
        note = (
            f"With so few {'blocks' if read.in_blocks else 'values'}, no data could show {which} "
            f"to differ at {alpha:g}: the least possible adjusted p-value is "
            f"{least[hopeless].min():.3g}."
        )
        advice = " test='tukey' can tell, if the errors are about normal." * (not read.batch.strata)
        yield note + advice, hopeless


def _notes(
    read: Samples, name: str, tested: Tested, correction: str, too_coarse: Array, chosen: Settings
) -> Found:
    # The whole data say what was dropped and whether spreads differ; the pairs say the rest.
    yield from about_data(read.summary, between_sets=True)
    if read.summary.test != "effects":
        by_means = not chosen.equal_var and name != "rank_sum" and chosen.center == "mean"
        if tested.run is not None:
            by_means |= bool(tested.run.rows["by_means"].any())
        yield from about_unequal_rows(read.summary, np.array([by_means]), shifts=name == "rank_sum")
    if read.summary.test == "effects":
        yield from about_adjustment(read.summary)
    elif (
        chosen.equal_var
        and not (tested.run and tested.run.rows["by_means"].any())
        and name != "energy"
        and (not read.in_blocks or name in ("dunn", "tukey", "dunnett"))
    ):
        remedy = centres_alone(chosen)
        if name in ("dunn", "dunnett") or read.in_blocks:
            remedy = f"test={'rank_sum' if name == 'dunn' else 'anomd'!r} with {remedy}"
        # A conflict's own note gives the same advice.
        conflicts = tested.run is not None and tested.run.rows["conflict"].any()
        pvalues = np.atleast_1d(tested.pvalue)
        matter = spreads_matter(read.summary, pvalues, tested.more.get("centers_pvalue", math.nan))
        yield from about_spreads(read.summary, remedy, np.array([matter.any() and not conflicts]))
    if tested.run:
        rows = tested.run.rows
        silent = np.isin(rows["status"], (Status.CONSTANT, Status.NO_FREEDOM))
        yield "A pair whose values are all equal, or are one each, has p = 1.", silent
        least = rows["effect"]["test"]["least_pvalue"]
        yield from _unreachable(read, adjusted(least, correction), chosen.alpha)
        least[:] = 0  # It has been judged, once adjusted.
        yield from about_tests(tested.run)
        note = "A pair with a group of one value, or with no spread, could not be tested."
        yield note, rows["status"] == Status.NO_VARIANCE
        note = "A pair that shares no stratum was not tested, whatever letters it shares."
        yield note, rows["status"] == Status.UNCONNECTED
        note = conflict_note(rows["conflict"].sum(), "pairs", chosen.center, centres_alone(chosen))
        yield note, rows["conflict"]
    elif not read.propagates:
        note = (
            "Pairs with no spread, or with a group of one value, have no standard error and were "
            "not tested. Sharing a letter says nothing of them."
        )
        yield note, np.isnan(tested.pvalue)
        if name == "games_howell":
            note = (
                "The p-values may not hold their level: the groups are too small for their skew. "
                "test='rank_sum' with equal_var=False bears skew, but asks another question."
            )
            yield note, too_skewed(read, chosen)
    note = (
        "A p-value at its sampling floor is not significant once adjusted, and may only need "
        "a larger n_resamples."
    )
    yield note, too_coarse
    note = f"This test carries its own adjustment, so adjust={correction!r} is unused."
    yield note, np.array(tested.adjusted is not None and correction != "holm")
