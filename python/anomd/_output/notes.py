"""What a reader must know before trusting a result."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .. import _core
from .._core import Status
from .._engine.execution import Run
from .._engine.settings import METHODS_USED, REARRANGED, Settings
from .._input.batch import Averaged, scale_note
from .._input.labels import plain_labels
from .._measures import MEASURES
from .._notes.labels import plain
from .._types import Array
from .formatting import pvalue

#: A note, and the columns that it is about.
Found = Iterator[tuple[str, Array]]

UNTESTED = {
    Status.MISSING: "A value or label is missing, and nan_policy='propagate' makes the result NaN.",
    Status.INFINITE: "A value is infinite, so there is no test. The rank tests accept it.",
    Status.TOO_FEW_GROUPS: "Too few groups or blocks have values, so there is no test.",
    Status.NO_FREEDOM: "There are no degrees of freedom within the groups, so there is no test.",
    Status.ALIASED: "A cell is empty or a term is aliased, so there is no test.",
    Status.UNCONNECTED: "No stratum holds two groups, so there is no test.",
    Status.NO_VARIANCE: (
        "The test is NaN: equal_var=False needs two values in every group, and some spread. "
        "Welch's test needs spread in every group."
    ),
}
#: These print nothing in the units of the values.
_BY_ORDER = ("kruskal", "friedman", "relative_effects")
#: Below this ratio of the least spread to the greatest, the spreads are a finding of their own.
GREAT_SPREAD_RATIO = 1 / 3
AT_FLOOR = (
    "A p-value is at its sampling floor, so it and the false discovery rate are only upper bounds. "
    "A larger n_resamples lowers the floor."
)


def listing(items: list[object], most: int = 5) -> str:
    shown = ", ".join(map(repr, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def named(labels: Iterable[Any]) -> str:
    """List labels for a reader, who need not type them: crossed ones have no brackets."""
    return listing([plain(x) if isinstance(x, tuple) else x for x in labels])


def located(run: Run, found: Iterable[tuple[str, Array]]) -> list[tuple[str, Array]]:
    """Return each note that applies, with the positions of the analyses that it is about."""
    notes = [(note, np.flatnonzero(where)) for note, where in found if where.any()]
    if run.keyed and run.keyed.lost:
        notes.append((f"Rows dropped for a missing key: {run.keyed.lost:,}.", np.empty(0, int)))
    return notes


def _about_missing(run: Run) -> Found:
    """Yield the notes on what was left out, beyond the count of rows that every table has."""
    rows, one = run.rows, run.columns is None
    if run.averaged:  # There n counts averages, and what was dropped counts rows.
        yield "The dropped rows were left out before averaging.", rows["dropped"] > 0
        return
    if run.blocks is not None:
        lost = run.blocks - rows["n"].astype(int) // len(run.labels)
        yield (
            f"{f'{lost[0]:,} of {run.blocks:,}' if one else 'Some'} blocks were incomplete and "
            "were dropped. oneway, kruskal, rank_sum and pairwise keep them, with the blocks as "
            "strata=.",
            (lost > 0) & (rows["dropped"] > 0),
        )
        return
    empty = run.groups["size"] == 0
    labels = plain_labels(run.labels) if one and empty.any() else ()
    which = f": {named(labels[g] for g in np.flatnonzero(empty[0]))}" if labels else ""
    tested = np.isin(rows["status"], (Status.OK, Status.CONSTANT))
    if run.keyed:  # A key need not have every group, so this is only worth saying after a loss.
        note = "Groups with no values, or only missing ones, were left out."
        yield note, empty.any(axis=1) & tested & (rows["dropped"] > 0)
        return
    yield f"Groups with only missing values were left out{which}.", empty.any(axis=1) & tested


def _about_subjects(averaged: Averaged, every: Array) -> Found:
    if averaged.lacking:
        yield (
            f"{averaged.lacking:,} of {averaged.subjects:,} subjects lack some groups. They count "
            "for the groups that they have.",
            every,
        )
    if averaged.keys_between:
        yield (
            f"In {averaged.keys_between:,} of the keys, unlike the others, no subject is in two "
            "groups: analyse those alone.",
            every,
        )


def about_unequal_rows(run: Run, by_means: Array, shifts: bool = False) -> Found:
    """Yield the notes on averages of unequal rows: for the analyses that are not `by_means`, and
    for the others if they estimate `shifts`."""
    if run.averaged is None:
        return
    unequal = run.averaged.unequal_rows.ravel() & (run.rows["status"] == Status.OK)
    cause = (
        "The groups' subjects have unequal numbers of rows, and averages of few rows and of many "
        "differ in shape."
    )
    yield (
        f"{cause} This analysis can take that for an effect. The default tests of the means, and "
        "effects, allow for it if every group has two subjects.",
        unequal & ~by_means,
    )
    yield (
        f"{cause} The p-value allows for that, but the shift and the superiority do not: the "
        "default test of pairwise estimates the difference in means.",
        unequal & by_means & shifts,
    )


def about_reading(run: Run) -> Found:
    """Yield the notes on how the arguments were understood."""
    for note in run.notes:
        yield note, np.ones(len(run.rows), bool)
    if run.averaged:
        yield from _about_subjects(run.averaged, np.ones(len(run.rows), bool))
    for scale in dict.fromkeys(run.scales):
        if (said := scale_note(scale)) and (scale.unit != "steps" or run.test not in _BY_ORDER):
            yield said, np.resize([own == scale for own in run.scales], len(run.rows))


def about_data(run: Run, between_sets: bool = False) -> Found:
    """Yield the notes on the data themselves. With `between_sets`, groups that no subjects link
    are compared too."""
    status = run.rows["status"]
    constant = {
        "signed_rank": "All differences are zero",
        "sign_test": "All differences are zero",
        "friedman": "All values are equal within each block",
    }.get(run.test, "All values are equal" + (" within each block" if run.settings.align else ""))
    if run.stratified:
        constant = "All values are equal within each stratum that holds two groups"
    if run.stratified and not run.test.endswith(("effects", "factorial")):
        yield from _about_strata(run, between_sets)
    yield f"{constant}, so there is nothing to test.", status == Status.CONSTANT
    untested = UNTESTED
    if run.test.endswith("effects"):
        few = "Too few groups have values, so nothing is estimated."
        untested = untested | {Status.TOO_FEW_GROUPS: few}
    for code, note in untested.items():
        yield note, status == code
    yield from about_reading(run)
    yield from _about_missing(run)
    if run.blocks is None and run.columns is None and run.test not in ("rank_sum", "factorial"):
        yield from _about_single_values(run)


def _about_strata(run: Run, between_sets: bool) -> Found:
    rows, one, ok = run.rows, run.columns is None, run.rows["status"] == Status.OK
    count = f"{rows['lone_strata'][0]:,} of {rows['strata'][0]:,}" if one else "Some"
    strata = "subjects" if run.averaged else "strata"
    note = f"{count} {strata} hold only one group, and say nothing of how groups differ."
    yield note, ok & (rows["lone_strata"] > 0)
    if between_sets and run.averaged and run.averaged.within and not run.averaged.nested:
        return
    filled, components = run.groups["size"] > 0, run.groups["component"]
    apart = ok & (
        components.max(axis=1, where=filled, initial=0)
        > components.min(axis=1, where=filled, initial=len(run.labels))
    )
    sets: dict[int, list[Any]] = {}
    for g in np.flatnonzero(filled[0]).tolist() if one and apart[0] else ():
        sets.setdefault(components[0, g], []).extend(plain_labels(run.labels[g : g + 1]))
    which = "; ".join(map(named, list(sets.values())[:10]))
    varying = " whose values differ" * (run.test != "oneway")
    yield (
        f"No stratum{varying} connects {'these' if one else 'some'} sets of groups, so they are "
        f"compared only within each set{': ' * one}{which}{'; and more' * (len(sets) > 10)}.",
        apart,
    )


def _about_single_values(run: Run) -> Found:
    """A group of one is often a mistyped label, and many of them a column passed by mistake."""
    sizes = run.groups["size"][0]
    single = np.flatnonzero(sizes == 1)
    if len(single) > len(sizes) / 2:
        note = (
            f"{len(single):,} of the {len(sizes):,} groups have a single value: check that the "
            "labels are not measurements. Separate samples go in one list, as in kruskal([a, b])."
        )
    else:
        labels = plain_labels([run.labels[g] for g in single.tolist()])
        note = f"Check the labels of groups with a single value: {named(labels)}."
    yield note, np.array([len(single) > 0])


def about_tests(run: Run) -> Found:
    """Yield the notes on how the p-values were found."""
    rows, settings = run.rows, run.settings
    ok = rows["status"] == Status.OK
    symbol = MEASURES[settings.measure].symbol
    blind = ok & run.stratified & (rows["total"]["sum"] == 0)
    yield (
        "Each stratum lies on one side of the overall mean, so the weights are equal within it and "
        "this test can see nothing. Use the default measure, or kruskal.",
        blind,
    )
    yield (
        f"The within part is not positive, so {symbol} is infinite for a positive effect, and "
        "otherwise undefined.",
        ok
        & settings.equal_var
        & (rows["within"]["sum"] <= 0)
        & ~blind
        & ~np.isfinite(rows["effect"]["test"]["statistic"]),
    )
    if settings.method == "published":
        yield (
            "The published fit does not hold its level: at 5% it can falsely reject most of the "
            "time. Use method='auto' for a p-value to rely on.",
            ok,
        )
    if settings.method == "simulation":
        shape = MEASURES[settings.measure].simulated_from.replace("laplace", "Laplace")
        yield f"The simulated p-value holds only for {shape} data with no other effect.", ok
    barred = "which cannot run distributed. Use center='mean', or load the data into memory."
    if run.counted:
        barred = "which these counts are too many for. Use center='mean'."
    yield (
        "There is no p-value: about the median, this many groups of this size need permutations, "
        + barred,
        ok & np.isnan(rows["effect"]["test"]["pvalue"]) & (settings.method != "none"),
    )
    of_means = rows["by_means"] | (not settings.equal_var and run.test in ("oneway", "blocked"))
    if of_means.any():
        other = "The tests of medians and of relative effects bear skew, but ask other questions"
        if settings.measure == "variance":
            other = "The default measure tests the same means, and holds up better"
        yield (
            "The p-value may not hold its level: the groups are too small for their skew"
            f"{', or for their number' * (settings.measure == 'variance')}. {other}.",
            rows["effect"]["test"]["doubtful"] & of_means,
        )
    least = rows["effect"]["test"]["least_pvalue"]
    yield (
        f"With so few values, no data could give a p-value of {settings.alpha:g} or less"
        + (f": the least possible is {least[0]:.3g}." if run.columns is None else "."),
        ok & (least > settings.alpha * (1 + 1e-9)),
    )
    in_reach = "counts that add to at most 10,000,000" if run.counted else "data in memory"
    for term, subject in (("effect", "The p-value"), ("block", "The blocks' p-value")):
        test = rows[term]["test"]
        yield (
            f"{subject} is approximate: the groups are too small, or the data too sparse, "
            f"{'or the strata too unequally spread, ' * run.stratified}for a formula. "
            f"method='permutation' is exact, for {in_reach}.",
            test["doubtful"] & (~of_means | (term == "block")),
        )
        yield (
            f"{subject} rests on fewer than {settings.draws:,} resamples, to bound the time. "
            "method='permutation' makes them all.",
            test["shortened"],
        )
    tests_blocks = run.test == "blocked" and settings.test_blocks and not settings.align
    if tests_blocks and settings.method == "exact":
        inexact = rows["block"]["test"]["method"] != METHODS_USED.index("exact")
        yield (
            "The blocks have too many arrangements to count, so their test is 'auto'.",
            ok & inexact,
        )
    if settings.measure == "variance" and settings.method == "auto" and settings.equal_var:
        yield (
            "The F distribution is unreliable for these data, so the p-value is a permutation "
            "test's. method='asymptotic' gives the classical one.",
            ok & _differs_from_f(rows["effect"]["test"], settings.alpha),
        )


def _differs_from_f(tests: Array, alpha: float) -> Array:
    """Return where a permutation test of F gives another verdict than the classical one."""
    rearranged = (tests["draws"] > 0) | np.isin(tests["method"], REARRANGED)
    rearranged &= np.isfinite(tests["statistic"]) & np.isfinite(tests["df"])
    own = tests[rearranged]
    odds = np.maximum(own["statistic"], 0) * own["df"] / own["error_df"]
    classical = _core.beta_log_sf(
        odds / (1 + odds), 1 / (1 + odds), own["df"] / 2, own["error_df"] / 2
    )
    differs = np.zeros(len(tests), bool)
    differs[rearranged] = (classical <= math.log(alpha)) != (own["pvalue"] <= alpha)
    return differs


def centres_alone(settings: Settings) -> str:
    """Return the keywords that turn this call into a test of the centres alone."""
    return "equal_var=False" + " and method='auto'" * (
        settings.method not in ("auto", "asymptotic")
    )


def markedly_unequal(run: Run) -> str:
    """Return those words, and for a single analysis the figure behind them."""
    ratio, epsilon = run.rows[0][["spread_ratio", "epsilon"]]
    figure = f" (the least is {ratio:.2g} times the greatest)"
    if math.isnan(ratio):
        figure = f" (Greenhouse-Geisser epsilon = {epsilon:.2f})"
    return "markedly unequal" + figure * (run.columns is None)


def spreads_matter(run: Run, pvalues: Array, centres: Array | float = math.nan) -> Array:
    """Return whether unequal spreads could change what a reader concludes from each p-value.

    They could where the test of the `centres` gives the other verdict, or if that is not known,
    where the p-value is near alpha. And groups that are very unequally spread do differ, though the
    test may find nothing.
    """
    alpha = run.settings.alpha
    near = (pvalues >= _core.beyond_spreads * alpha) & (pvalues <= 4 * alpha)
    other_verdict = (pvalues <= alpha) != (centres <= alpha)
    overlooked = (pvalues > alpha) & (run.rows["spread_ratio"] < GREAT_SPREAD_RATIO)
    return np.asarray(np.where(np.isnan(centres), near, other_verdict) | overlooked)


def about_spreads(run: Run, remedy: str, matter: Array) -> Found:
    """Yield the note on unequal spreads where they `matter`, and that on sphericity."""
    aspherical = ~np.isnan(run.rows["epsilon"])
    said = (
        f"are {markedly_unequal(run)}. The test assumes that they are equal, and may reject too "
        "often or too seldom;"
    )
    in_blocks = remedy
    if run.averaged and run.averaged.within and run.settings.center == "mean":
        in_blocks = remedy = "method='auto'"
    elif run.stratified:
        in_blocks = "blocked with equal_var=False, on the complete blocks,"
        remedy = "factorial, with the strata as a second factor and interactions=False,"
    yield (
        f"The groups' spreads {said} {remedy} allows for it.",
        run.rows["unequal_spreads"] & ~aspherical & matter,
    )
    yield (
        f"The spreads of the differences between treatments {said} {in_blocks} allows for it.",
        aspherical,
    )


def _is_negative_beyond_chance(run: Run) -> Array:
    effect, alpha = run.rows["effect"], run.settings.alpha
    rare = (effect["test"]["pvalue"] > 1 - alpha / 10) & (
        effect["test"]["least_pvalue"] < alpha / 100
    )
    return np.asarray((effect["sum"] < 0) & rare & run.settings.equal_var & ~run.rows["by_means"])


def about_centres(run: Run) -> Found:
    """Yield the notes on data for which a table's test and that of its centres part ways."""
    rows, alpha, centres = run.rows, run.settings.alpha, f"{run.settings.center}s"
    alone = rows["centers_pvalue"]
    shown = f" (p = {pvalue(alone[0])})" if run.columns is None else ""
    keywords = centres_alone(run.settings)
    advice = f"If the question is about the {centres}, pass {keywords}; effects estimates them."
    advice += " energy tests for a difference of any kind." * (run.test == "oneway")
    negative = _is_negative_beyond_chance(run)
    yield (
        f"The test of the {centres} alone finds no difference{shown}. The groups may differ in "
        f"spread or shape rather than in {centres}, or by a shift that it is too weak to see. "
        + advice,
        rows["conflict"] & (alone > alpha),
    )
    yield (
        f"The test of the {centres} alone finds a difference{shown} that this one does not, as it "
        f"can where groups differ in spread or shape. That test can also err, in small groups of "
        f"skewed or mostly equal values. {advice}",
        rows["conflict"] & (alone <= alpha) & ~negative,
    )
    opposed = (
        "The between part is negative beyond chance: the groups differ, but those with the "
        f"higher {centres} tend to have the lower values. The p-value looks only for a shift, "
        "and misses this."
    )
    remedies = (
        f"Test the {centres} with {keywords}, the ranks with kruskal, "
        "or any difference with energy."
    )
    seen = negative & (alone <= alpha)
    yield f"{opposed} The test of the {centres} alone finds a difference{shown}. {remedies}", seen
    yield f"{opposed} {remedies}", negative & ~seen
    if run.settings.center == "median" and not run.settings.align:
        medians = run.groups["center"]
        tied = np.fmin.reduce(medians, axis=1) == np.fmax.reduce(medians, axis=1)
        yield (
            "The groups' medians are all equal, as is common where many values tie, so no test "
            "about the median can tell them apart. center='mean' and the rank tests still can.",
            tied & (rows["status"] == Status.OK),
        )


def conflict_note(count: int, tests: str, center: str, remedy: str) -> str:
    return (
        f"In {count:,} of the {tests}, this test and that of the {center}s alone conflict, as they "
        "can where groups differ in shape, or by a shift too small for one of the two to see. If "
        f"the question is about the {center}s, pass {remedy}."
    )


def about_adjustment(run: Run) -> Found:
    yield (
        f"The groups' spreads are {markedly_unequal(run)}. Adjusted means pool them, so the "
        "intervals of the more spread groups are too short.",
        run.rows["unequal_spreads"],
    )
    yield (
        "The slopes differ between the groups, but the model gives them one. So the groups differ "
        "by other amounts at other values of the covariate.",
        run.rows["unequal_slopes"],
    )


def about_effects(run: Run) -> Found:
    yield from about_data(run)
    groups, ok = run.groups, run.rows["status"] == Status.OK
    yield (
        "A group with too few values has no finite interval.",
        ok & (~np.isfinite(groups["low"]) & (groups["size"] > 0)).any(axis=1),
    )
    yield from about_unequal_rows(
        run, np.array([run.test == "effects" and run.settings.center == "mean"])
    )
    if run.stratified or run.adjusted:
        yield from about_adjustment(run)
    elif run.test == "effects":
        yield (
            "On Dask, only the eta of measure='gmd' has an interval.",
            ok & np.isnan(run.rows["low"]) & (run.settings.measure != "gmd"),
        )
    if run.settings.center == "median":
        yield (
            "A median that many values share has an interval of no width; center='rank' says more.",
            ok & (groups["standard_error"] == 0).any(axis=1),
        )
        # A sample lies wholly on one side of its median with the chance 2¹⁻ⁿ.
        few = groups["size"] < 1 - math.log2(run.settings.alpha)
        yield (
            "A group has so few values that even their whole range covers its median less often "
            "than the interval's level says.",
            ok & (few & np.isfinite(groups["standard_error"])).any(axis=1),
        )
    yield (
        "A group whose values are all equal shows no sampling error, so the intervals may be far "
        "too narrow.",
        ok & ((groups["spread"] == 0) & (groups["size"] > 1)).any(axis=1),
    )


def notes_of(run: Run) -> list[tuple[str, Array]]:
    """Return each note that applies, with the positions of its columns."""
    remedy = centres_alone(run.settings)
    if run.test == "friedman" or (run.blocks and run.settings.center == "median"):
        remedy = f"blocked with center='mean' and {remedy}"
    # The notes on a conflict and on a negative part give the same advice, and say more.
    rows = run.rows
    matter = spreads_matter(run, rows["effect"]["test"]["pvalue"], rows["centers_pvalue"])
    matter &= ~rows["conflict"] & ~_is_negative_beyond_chance(run)
    found = [*about_data(run), *about_spreads(run, remedy, matter), *about_tests(run)]
    means_alone = run.test == "oneway" and not run.settings.equal_var
    by_means = run.rows["by_means"] | (means_alone and run.settings.center == "mean")
    if run.settings.method != "none":
        found += about_unequal_rows(run, by_means, shifts=run.test == "rank_sum")
    if run.columns is not None:
        found.append((AT_FLOOR, run.rows["effect"]["test"]["at_floor"]))
    if run.test in ("oneway", "blocked"):
        found += about_centres(run)
    return located(run, found)
