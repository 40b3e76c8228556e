"""The words of every note.

`WORDING`, at the end, has an entry for each code. A note that always reads alike has a template for
`str.format`, and any other has a function of its figures. Where one code serves several kinds of
analysis, the figure `analysis` says which. A figure that differs from column to column is None in a
result of many columns.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

from .._measures import MEASURES
from .codes import Code
from .labels import in_prose, named, term_name

#: What a reader can do about unequal spreads. `_REMEDIES` has the words for each.
Remedy: TypeAlias = Literal[
    "centres_alone",
    "blocked_means",
    "pairwise_ranks",
    "pairwise_anomd",
    "default_method",
    "default_method_and_measure",
    "complete_blocks",
    "strata_as_factor",
]
_REMEDIES: dict[Remedy, str] = {
    "centres_alone": "{centres_alone}",
    "blocked_means": "blocked with center='mean' and {centres_alone}",
    "pairwise_ranks": "test='rank_sum' with {centres_alone}",
    "pairwise_anomd": "test='anomd' with {centres_alone}",
    "default_method": "method='auto'",
    "default_method_and_measure": "method='auto' with measure='gmd'",
    "complete_blocks": "blocked with equal_var=False, on the complete blocks,",
    "strata_as_factor": (
        "factorial, with the strata as a second factor, interactions=False and, if every cell has "
        "two values, equal_var=False,"
    ),
}
#: A note on disconnected groups lists at most this many of their sets.
_MOST_SETS = 10
_UNEQUAL_ROWS = (
    "The groups' subjects have unequal numbers of rows, and averages of few rows and of many "
    "differ in shape."
)


# Phrases that several notes share.


def _some(count: int | None, total: int | None) -> str:
    return "Some" if count is None else f"{count:,} of {total:,}"


def _centres_alone(method: str) -> str:
    """Return the keywords that turn a call with this method into a test of the centres alone."""
    if method in ("auto", "asymptotic"):
        return "equal_var=False"
    return "equal_var=False and method='auto'"


def _markedly_unequal(ratio: float | None, epsilon: float | None) -> str:
    if ratio is None:
        return "markedly unequal"
    if math.isnan(ratio):
        return f"markedly unequal (Greenhouse-Geisser epsilon = {epsilon:.2f})"
    return f"markedly unequal (the least is {ratio:.2g} times the greatest)"


def _whose_pvalue(term: str) -> str:
    return "The blocks' p-value" if term == "block" else "The p-value"


def _centres_test(center: str, finding: str, pvalue: float | None) -> str:
    figure = "" if pvalue is None else f" (p = {pvalue:.3g})"
    return f"The test of the {center}s alone finds {finding}{figure}"


def _advice_on_centres(center: str, method: str, in_blocks: bool) -> str:
    advice = (
        f"If the question is about the {center}s, pass {_centres_alone(method)}; effects estimates "
        "them."
    )
    return advice if in_blocks else f"{advice} energy tests for a difference of any kind."


def _by_analysis(usual: str, **special: str) -> Callable[..., str]:
    """Return a wording that is the `usual` one, except in the kinds of analysis that are named."""

    def wording(analysis: str | None = None) -> str:
        return usual if analysis is None else special.get(analysis, usual)

    return wording


# How the arguments were read.


def _identifier_as_group(label: Any, counts_rows: bool) -> str:
    does = "counts" if counts_rows else "seems to name"
    return (
        f"Column {label!r} {does} the rows, but was read as a group: if it is an identifier, leave "
        "it out."
    )


def _labels_as_sample(labels_name: str, values_name: str, distinct: int, paired: bool) -> str:
    is_phrase = " " in labels_name  # The bare name of an argument keeps its case.
    subject = labels_name[0].upper() + labels_name[1:] if is_phrase else labels_name
    keywords = "groups=, with blocks=" if paired else "groups="
    return (
        f"{subject} takes only {distinct} whole values, and was read as a sample. If it holds the "
        f"labels of {values_name}, pass it as {keywords}."
    )


def _measurements_as_labels(count: int | None, total: int | None) -> str:
    how_many = "Most" if count is None else f"{count:,} of the {total:,}"
    return (
        f"{how_many} groups have a single value: check that the labels are not measurements. "
        "Separate samples go in one list, as in kruskal([a, b])."
    )


def _single_value_groups(labels: Sequence[Any] | None) -> str:
    which = f": {named(labels)}" if labels else ""
    return f"Check the labels of groups with a single value{which}."


def _rounded_ties(share: float | None) -> str:
    how_many = "over 1%" if share is None else f"{share:.0%}"
    return (
        f"The tally's rounding may have tied {how_many} of the pairs of values, overall or in one "
        "group, which can hide a difference. Tally again with a larger max_values, or first "
        "subtract a typical value."
    )


def _levels_as_numbers(levels: Sequence[Any]) -> str:
    order = " < ".join(map(repr, levels))
    return f"The values are read as numbers; only the rank tests use their order, {order:.200}."


# What was left out, or is incomplete.


def _dropped_blocks(count: int | None, total: int | None) -> str:
    return (
        f"{_some(count, total)} blocks were incomplete and were dropped. oneway, kruskal, rank_sum "
        "and pairwise keep them, with the blocks as strata=."
    )


def _dropped_subjects(count: int | None, total: int | None) -> str:
    return (
        f"{_some(count, total)} subjects lack a cell of the factors within subjects, and were left "
        "out."
    )


def _empty_groups(labels: Sequence[Any] | None, keyed: bool) -> str:
    if keyed:
        return "Groups with no values, or only missing ones, were left out."
    which = f": {named(labels)}" if labels else ""
    return f"Groups with only missing values were left out{which}."


def _uneven_loss(
    label: Any = None, share: float | None = None, share_of_others: float | None = None
) -> str:
    if share is None:
        finding = "Most of one group's rows are missing, and far fewer of the others'"
    else:
        finding = (
            f"{100 * share:.3g}% of the rows of {in_prose(label)} are missing, against "
            f"{share_of_others:.0%} of the others'"
        )
    return f"{finding}. Find out why: the rows that are left may not be typical of their group."


def _incomplete_subjects(count: int | None, total: int | None) -> str:
    return (
        f"{_some(count, total)} subjects lack some groups. They count for the groups that they "
        "have."
    )


def _single_group_strata(count: int | None, total: int | None, subjects: bool) -> str:
    strata = "subjects" if subjects else "strata"
    return (
        f"{_some(count, total)} {strata} hold only one group, and say nothing of how groups differ."
    )


def _disconnected_groups(sets: Sequence[Sequence[Any]] | None, needs_variation: bool) -> str:
    stratum = "stratum whose values differ" if needs_variation else "stratum"
    outcome = "sets of groups, so they are compared only within each set"
    if sets is None:
        return f"No {stratum} connects some {outcome}."
    which = "; ".join(map(named, sets[:_MOST_SETS]))
    more = "; and more" if len(sets) > _MOST_SETS else ""
    return f"No {stratum} connects these {outcome}: {which}{more}."


# Why there is no test.


def _constant(what: str) -> str:
    finding = {
        "values": "All values are equal, so",
        "differences": "All differences are zero, so",
        "blocks": "All values are equal within each block, so",
        "strata": "All values are equal within each stratum that holds two groups, so",
        "sides": "Where both sides are all one value,",
    }[what]
    return f"{finding} there is nothing to test."


def _within_not_positive(measure: str) -> str:
    return (
        f"The within part is not positive, so {MEASURES[measure].symbol} is infinite for a "
        "positive effect, and otherwise undefined."
    )


def _permutations_needed(counted: bool) -> str:
    if counted:
        obstacle = "which these counts are too many for. Use center='mean'."
    else:
        obstacle = "which cannot run distributed. Use center='mean', or load the data into memory."
    return (
        "There is no p-value: about the median, this many groups of this size need permutations, "
        + obstacle
    )


# How far the p-value can be trusted.


def _simulated_null(measure: str) -> str:
    shape = MEASURES[measure].simulated_from
    name = "Laplace" if shape == "laplace" else shape
    return f"The simulated p-value holds only for {name} data with no other effect."


def _too_skewed(analysis: str | None = None, measure: str | None = None) -> str:
    if analysis == "factorial":
        return (
            "The p-values may not hold their level: the cells are too small for their skew or "
            "their ties."
        )
    if analysis == "pairwise":
        return (
            "The p-values may not hold their level: the groups are too small for their skew. "
            "test='rank_sum' with equal_var=False bears skew, but asks another question."
        )
    warning = "The p-value may not hold its level: the groups are too small for their skew"
    if measure == "variance":
        return (
            f"{warning}, or for their number. The default measure tests the same means, and holds "
            "up better."
        )
    return (
        f"{warning}. Skew does not disturb the tests of medians and of relative effects, but they "
        "ask other questions."
    )


def _too_few_values(alpha: float, least: float | None) -> str:
    figure = "" if least is None else f": the least possible is {least:.3g}"
    return f"With so few values, no data could give a p-value of {alpha:g} or less{figure}."


def _too_few_for_family(tests: int, remedy: str | None) -> str:
    advice = {
        "max_t": "On dense data, oneway with adjust='max_t' has no such limit.",
        "welch": "test='welch' has no such limit, if the errors are about normal.",
        None: "Only larger groups, or fewer tests chosen beforehand, would lift that limit.",
    }[remedy]
    return (
        "The p-value is about the least that so few values can give, and is still no discovery "
        f"among {tests:,} tests. So even a huge effect can be missed. {advice}"
    )


def _borderline_pvalue(margin: float | None, alpha: float, method: str) -> str:
    accuracy = "too rough" if margin is None else f"good to about ±{margin:.1g}, which is too rough"
    is_fitted_or_chosen = method in ("auto", "moments")
    keywords = ", with method='permutation'," if is_fitted_or_chosen else ""
    return (
        f"The p-value is {accuracy} to say on which side of {alpha:g} it lies. A larger "
        f"n_resamples{keywords} makes it finer."
    )


def _too_few_for_pairs(
    alpha: float,
    least: float | None,
    count: int | None,
    total: int | None,
    in_blocks: bool,
    stratified: bool,
) -> str:
    units = "blocks" if in_blocks else "values"
    advice = "" if stratified else " test='tukey' can tell, if the errors are about normal."
    if count is None:
        return f"With so few {units}, no data could show some pairs to differ at {alpha:g}.{advice}"
    which = "any pair" if count == total else f"{count:,} of the pairs"
    return (
        f"With so few {units}, no data could show {which} to differ at {alpha:g}: the least "
        f"possible adjusted p-value is {least:.3g}.{advice}"
    )


def _approximate_pvalue(term: str, stratified: bool, counted: bool) -> str:
    strata = "or the strata too unequally spread, " if stratified else ""
    in_reach = "counts that add to at most 10,000,000" if counted else "data in memory"
    return (
        f"{_whose_pvalue(term)} is approximate: the groups are too small, or the data too sparse, "
        f"{strata}for a formula. method='permutation' is exact, for {in_reach}."
    )


def _percentages(shares: dict[str, float]) -> str:
    return ", ".join(f"{test} {100 * share:.3g}%" for test, share in shares.items())


def _level_too_high(levels: dict[str, float], alpha: float) -> str:
    return (
        f"False rejections are well above {100 * alpha:g}%, so these tests' power is overstated. "
        f"At worst: {_percentages(levels)}."
    )


def _untested_resamples(shares: dict[str, float]) -> str:
    return (
        "Some data sets had too little spread for a p-value, and count as not rejected. "
        f"At worst: {_percentages(shares)}."
    )


def _normal_approximation(method: str) -> str:
    advice = "" if method == "auto" else " method='auto' allows for that."
    return (
        "Some significant p-values may be far too small: a group is too small, or the values too "
        f"rare or skewed, for the normal approximation.{advice}"
    )


def _fewer_resamples(term: str, draws: int) -> str:
    return (
        f"{_whose_pvalue(term)} rests on fewer than {draws:,} resamples, to bound the time. "
        "method='permutation' makes them all."
    )


# What the test assumes, and what it can see.


def _assumed_equal(ratio: float | None, epsilon: float | None, remedy: Remedy, method: str) -> str:
    keywords = _REMEDIES[remedy].format(centres_alone=_centres_alone(method))
    return (
        f"are {_markedly_unequal(ratio, epsilon)}. The test assumes that they are equal, and may "
        f"reject too often or too seldom; {keywords} allows for it."
    )


def _unequal_spreads(**figures: Any) -> str:
    return f"The groups' spreads {_assumed_equal(**figures)}"


def _not_spherical(**figures: Any) -> str:
    return f"The spreads of the differences between treatments {_assumed_equal(**figures)}"


def _unequal_spreads_allowed(ratio: float | None, epsilon: float | None) -> str:
    return f"The cells' spreads are {_markedly_unequal(ratio, epsilon)}. The p-values allow for it."


def _unequal_spreads_pooled(ratio: float | None, epsilon: float | None) -> str:
    return (
        f"The groups' spreads are {_markedly_unequal(ratio, epsilon)}. Adjusted means pool them, "
        "so the intervals of the more spread groups are too short."
    )


def _unequal_slopes(analysis: str | None = None, covariate: Any = None) -> str:
    if analysis == "factorial":
        return (
            f"The slopes on {term_name(covariate)} differ between the cells, but the model gives "
            "it one. So its test, and those of the factors, can miss a large effect. Cut the "
            "covariate into a factor to test that interaction."
        )
    return (
        "The slopes differ between the groups, but the model gives them one. So the groups differ "
        "by other amounts at other values of the covariate."
    )


def _no_difference_in_centers(
    center: str, pvalue: float | None, method: str, in_blocks: bool
) -> str:
    return (
        f"{_centres_test(center, 'no difference', pvalue)}. The groups may differ in spread or "
        f"shape rather than in {center}s, or by a shift that it is too weak to see. "
        + _advice_on_centres(center, method, in_blocks)
    )


def _difference_in_centers(center: str, pvalue: float | None, method: str, in_blocks: bool) -> str:
    return (
        f"{_centres_test(center, 'a difference', pvalue)} that this one does not, as it can where "
        "groups differ in spread or shape. That test can also err, in small groups of skewed or "
        f"mostly equal values. {_advice_on_centres(center, method, in_blocks)}"
    )


def _conflicts(analysis: str, count: int | None, center: str, method: str) -> str:
    if analysis == "screen":
        tests, keywords = "comparisons", "test='welch'"
    else:
        tests, keywords = "pairs", _centres_alone(method)
    how_many = "some" if count is None else f"{count:,}"
    return (
        f"In {how_many} of the {tests}, this test and that of the {center}s alone conflict, as "
        "they can where groups differ in shape, or by a shift too small for one of the two to see. "
        f"If the question is about the {center}s, pass {keywords}."
    )


def _interval_disagrees(
    pair: Sequence[Any] | None = None,
    others: int = 0,
    ends: Sequence[float] | None = None,
    tied: bool = False,
) -> str:
    which = "some pairs" if pair is None else " against ".join(map(in_prose, pair))
    if others:
        which += f" and {others:,} more of the pairs"
    finding = f"For {which}, the interval and the p-value disagree."
    if tied:
        return f"{finding} The interval is of the centres alone, and the test also reads the ranks."
    if ends is None:
        return f"{finding} If the groups differ only by a shift, pass interval='test'."
    whose = " for that first pair" if others else ""
    return (
        f"{finding} If the groups differ only by a shift, the test's own interval{whose} is "
        f"{ends[0]:.4g} to {ends[1]:.4g}: pass interval='test'."
    )


def _negative_between(
    center: str | None, pvalue: float | None, method: str, centers_differ: bool
) -> str:
    if center is None:
        center = "centre"
    finding = f"{_centres_test(center, 'a difference', pvalue)}. " if centers_differ else ""
    return (
        "The between part is negative beyond chance: the groups differ, but those with the higher "
        f"{center}s tend to have the lower values. The p-value looks only for a shift, and misses "
        f"this. {finding}Test the {center}s with {_centres_alone(method)}, the ranks with kruskal, "
        "or any difference with energy."
    )


# The terms of `factorial`.


def _constant_term(term: Any) -> str:
    return f"{term_name(term)} has no test, since nothing varies that it could read."


def _empty_cell(term: Any) -> str:
    return f"A cell is empty, which leaves {term_name(term)} no degrees of freedom and no test."


WORDING: dict[Code, str | Callable[..., str]] = {
    Code.UNCODED: "{words}",
    # How the arguments were read.
    Code.IDENTIFIER_AS_GROUP: _identifier_as_group,
    Code.COUNTS_AS_VALUES: (
        "The frame looks like a table of counts, but its numbers were read as the values. If they "
        "are counts, give a row for each cell, with its value and its group, and pass counts=."
    ),
    Code.LABELS_AS_SAMPLE: _labels_as_sample,
    Code.MEASUREMENTS_AS_LABELS: _measurements_as_labels,
    Code.SINGLE_VALUE_GROUPS: _single_value_groups,
    Code.DURATIONS: "The values are durations, in seconds.",
    Code.LEVELS_AS_STEPS: (
        "Centres and shifts are in steps of the ordered levels, of which the lowest is 1."
    ),
    Code.LEVELS_AS_NUMBERS: _levels_as_numbers,
    Code.ROUNDED_TIES: _rounded_ties,
    Code.ROUNDED_MEDIANS: (
        "The tally's bins are wide beside the standard error of a median, so the rounding may have "
        "moved this result. Tally again with a larger max_values."
    ),
    # What was left out, or is incomplete.
    Code.DROPPED_ROWS: "Some rows had a missing value or label and were dropped.",
    Code.DROPPED_BEFORE_AVERAGING: "The dropped rows were left out before averaging.",
    Code.DROPPED_BLOCKS: _dropped_blocks,
    Code.DROPPED_SUBJECTS: _dropped_subjects,
    Code.MISSING_KEYS: "Rows dropped for a missing key: {count:,}.",
    Code.EMPTY_GROUPS: _empty_groups,
    Code.UNEVEN_LOSS: _uneven_loss,
    Code.INCOMPLETE_SUBJECTS: _incomplete_subjects,
    Code.KEYS_BETWEEN_SUBJECTS: (
        "In {count:,} of the keys, unlike the others, no subject is in two groups: analyse those "
        "alone."
    ),
    Code.SINGLE_GROUP_STRATA: _single_group_strata,
    Code.DISCONNECTED_GROUPS: _disconnected_groups,
    # Why there is no test.
    Code.CONSTANT: _constant,
    Code.MISSING_VALUE: (
        "A value or label is missing, and nan_policy='propagate' makes the result NaN."
    ),
    Code.INFINITE_VALUE: ("A value is infinite, so there is no test. The rank tests accept it."),
    Code.TOO_FEW_GROUPS: _by_analysis(
        "Too few groups or blocks have values, so there is no test.",
        effects="Too few groups have values, so nothing is estimated.",
        screen="Where a side has only missing values, there is no test.",
    ),
    Code.NO_DEGREES_OF_FREEDOM: _by_analysis(
        "There are no degrees of freedom within the groups, so there is no test.",
        screen="Where the sides leave no degrees of freedom, there is no test.",
    ),
    Code.ALIASED: ("A cell is empty or a term is aliased, so there is no test."),
    Code.NO_SHARED_STRATUM: _by_analysis(
        "No stratum holds two groups, so there is no test.",
        pairwise="A pair that shares no stratum was not tested, whatever letters it shares.",
        screen="Where the two sides share no stratum, there is no test.",
    ),
    Code.NO_VARIANCE: _by_analysis(
        "The test is NaN: equal_var=False needs two values in every group, and some spread. "
        "Welch's test needs spread in every group.",
        factorial="The tests are NaN: they need two values in every cell, and some spread.",
        pairwise="A pair with a group of one value, or with no spread, could not be tested.",
        screen="Welch's test needs two values on each side, and spread on one.",
    ),
    Code.CONSTANT_WEIGHTS: (
        "Each stratum lies on one side of the overall mean, so the weights are equal within it and "
        "this test can see nothing. Use the default measure, or kruskal."
    ),
    Code.WITHIN_NOT_POSITIVE: _within_not_positive,
    Code.PERMUTATIONS_NEEDED: _permutations_needed,
    # How far the p-value can be trusted.
    Code.PUBLISHED_FIT: (
        "The published fit does not hold its level: at 5% it can falsely reject most of the time. "
        "Use method='auto' for a p-value to rely on."
    ),
    Code.SIMULATED_NULL: _simulated_null,
    Code.TOO_SKEWED: _too_skewed,
    Code.TOO_FEW_VALUES: _too_few_values,
    Code.TOO_FEW_FOR_FAMILY: _too_few_for_family,
    Code.BORDERLINE_PVALUE: _borderline_pvalue,
    Code.APPROXIMATE_PVALUE: _approximate_pvalue,
    Code.FEWER_RESAMPLES: _fewer_resamples,
    Code.SAMPLING_FLOOR: _by_analysis(
        "A p-value is at its sampling floor, so it and the false discovery rate are only upper "
        "bounds. A larger n_resamples lowers the floor.",
        pairwise="A p-value at its sampling floor is not significant once adjusted, and may only "
        "need a larger n_resamples.",
    ),
    Code.BLOCKS_NOT_EXACT: (
        "The blocks have too many arrangements to count, so their test is 'auto'."
    ),
    Code.F_UNRELIABLE: (
        "The F distribution is unreliable for these data, so the p-value is a permutation test's. "
        "method='asymptotic' gives the classical one."
    ),
    # What the test assumes, and what it can see.
    Code.UNEQUAL_SPREADS: _unequal_spreads,
    Code.UNEQUAL_SPREADS_ALLOWED: _unequal_spreads_allowed,
    Code.UNEQUAL_SPREADS_POOLED: _unequal_spreads_pooled,
    Code.NOT_SPHERICAL: _not_spherical,
    Code.UNEQUAL_SLOPES: _unequal_slopes,
    Code.UNEQUAL_ROWS: (
        f"{_UNEQUAL_ROWS} This analysis can take that for an effect. The default tests of the "
        "means, and effects, allow for it if every group has two subjects."
    ),
    Code.UNEQUAL_ROWS_IN_SHIFT: (
        f"{_UNEQUAL_ROWS} The p-value allows for that, but the shift and the superiority do not: "
        "the default test of pairwise estimates the difference in means."
    ),
    Code.NO_DIFFERENCE_IN_CENTERS: _no_difference_in_centers,
    Code.DIFFERENCE_IN_CENTERS: _difference_in_centers,
    Code.CONFLICTS: _conflicts,
    Code.NEGATIVE_BETWEEN: _negative_between,
    Code.EQUAL_MEDIANS: (
        "The groups' medians are all equal, as is common where many values tie, so no test about "
        "the median can tell them apart. center='mean' and the rank tests still can."
    ),
    # The intervals of `effects`.
    Code.NO_INTERVAL: "A group with too few values has no finite interval.",
    Code.NO_ETA_INTERVAL: "On Dask, only the eta of measure='gmd' has an interval.",
    Code.ZERO_WIDTH_INTERVAL: (
        "A median that many values share has an interval of no width; center='rank' says more."
    ),
    Code.LOW_COVERAGE: (
        "A group has so few values that even their whole range covers its median less often than "
        "the interval's level says."
    ),
    Code.CONSTANT_GROUP: (
        "A group whose values are all equal shows no sampling error, so the intervals may be far "
        "too narrow."
    ),
    # The terms of `factorial`.
    Code.CONSTANT_TERM: _constant_term,
    Code.EMPTY_CELL: _empty_cell,
    Code.EXACT_FIT: (
        "The model fits exactly, so any effect, however small, has an infinite statistic. Check "
        "that the values were not computed from the factors or covariates."
    ),
    Code.MISLEADING_WEIGHTS: (
        "The cells are so small, or there are so many ties or such outliers, that the weights can "
        "mislead: method='auto' tests the means instead."
    ),
    Code.NEEDS_EQUAL_SPREADS: (
        "A term is significant only if the cells are equally spread, and the small ones look more "
        "spread than the others. measure='gmd' allows for that."
    ),
    # The pairs of `pairwise`.
    Code.CONSTANT_PAIRS: "A pair whose values are all equal, or are one each, has p = 1.",
    Code.TOO_FEW_FOR_PAIRS: _too_few_for_pairs,
    Code.NO_STANDARD_ERROR: (
        "Pairs with no spread, or with a group of one value, have no standard error and were not "
        "tested. Sharing a letter says nothing of them."
    ),
    Code.ADJUST_UNUSED: "This test carries its own adjustment, so adjust={adjust!r} is unused.",
    Code.INTERVAL_DISAGREES: _interval_disagrees,
    Code.TIED_INTERVAL: (
        "So many values tie that the groups can hardly differ by a shift, unless it is of whole "
        "steps. The test's own interval may then cover far too seldom: pass interval='estimate'."
    ),
    Code.NOT_COMPARED: (
        "There are too few values to compare, or none in the control, or some are infinite."
    ),
    # The studies of `power`.
    Code.PILOT_MAY_BE_NOISE: (
        "None of these tests finds that the pilot's own groups differ. Unless you built the "
        "difference into them, this may be the power to find its noise: plan for a shift or a "
        "ratio that would matter."
    ),
    Code.SHIFTED_PILE: (
        "The shift also moves the value that {share:.0%} of the pilot share, which ranks and "
        "medians show at once. If a real effect would leave that value where it is, build such "
        "groups and give those instead."
    ),
    Code.LEVEL_TOO_HIGH: _level_too_high,
    Code.UNTESTED_RESAMPLES: _untested_resamples,
    # The limits of `screen`, `compare` and `diagnose`.
    Code.NORMAL_APPROXIMATION: _normal_approximation,
    Code.NOT_LOG_COUNTS: (
        "These values are not log1p of counts, so log2_fold_change is NaN. Compare mean with "
        "mean_other."
    ),
    Code.NO_RELATIVE_EFFECTS: (
        "Relative effects are compared only in memory, for up to {most:,} groups."
    ),
    Code.SHAPES_SAMPLED: "The shape tests read {most:,} random values of each larger group.",
    Code.SHAPES_OF_LARGEST_GROUPS: "Only the {most} largest groups have shape tests.",
}


def worded(code: Code, figures: dict[str, Any]) -> str:
    """Put a note into words."""
    wording = WORDING[code]
    return wording.format(**figures) if isinstance(wording, str) else wording(**figures)
