"""What a reader must know before trusting a result."""

from collections.abc import Iterator

import numpy as np

from .._core import Status
from .._engine.execution import Run
from .._engine.settings import METHODS_USED
from .._input.batch import scale_note
from .._input.labels import plain_labels
from .._measures import MEASURES
from .._types import Array

#: A note, and the columns that it is about.
Found = Iterator[tuple[str, Array]]

_UNTESTED = {
    Status.MISSING: "A value or label is missing, and nan_policy='propagate' makes the result NaN.",
    Status.INFINITE: "A value is infinite, so there is no test. The rank tests accept it.",
    Status.TOO_FEW_GROUPS: "Too few groups or blocks have values, so there is no test.",
    Status.NO_FREEDOM: "There are no degrees of freedom within the groups, so there is no test.",
    Status.NO_VARIANCE: "Welch's test needs two different values in every group, so it is NaN.",
}


def listing(items: list[object], most: int = 5) -> str:
    shown = ", ".join(map(repr, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def unequal_spreads(sizes: Array, spreads: Array) -> Array:
    """Whether one group is over twice as spread as another, by more than chance explains."""
    with np.errstate(all="ignore"):
        # A small group's spread runs low. Its logarithm has a standard error near 0.8 / √(n − 1),
        # and the most extreme of G groups lies about √(2 log G) of those out.
        logs = np.log(spreads) + np.log(sizes / (sizes - 1)) / 2
        margin = 0.8 * np.sqrt(2 * np.log(max(sizes.shape[-1], 2)) / (sizes - 1))
        # A few values are often close together by chance, but seldom far apart.
        wide, narrow = (sizes >= 3) & (spreads > 0), sizes >= np.where(spreads > 0, 5, 10)

        def gap(slack: Array | float) -> Array:
            widest = np.where(wide, logs - slack, -np.inf).max(axis=-1, initial=-np.inf)
            narrowest = np.where(narrow, logs + slack, np.inf).min(axis=-1, initial=np.inf)
            return np.asarray(widest - narrowest)

        return np.asarray((gap(0) > np.log(2)) & (gap(margin) > 0))


def _about_missing(run: Run) -> Found:
    """Yield the notes on what was left out."""
    rows, one = run.rows, run.columns is None
    dropped, kept = int(rows["dropped"][0]), int(rows["n"][0])
    if run.blocks is not None:
        count = f"{run.blocks - kept // len(run.labels):,} of {run.blocks:,}" if one else "Some"
        if count[0] != "0":
            yield f"{count} blocks were incomplete and were dropped.", rows["dropped"] > 0
        else:
            yield f"Rows dropped for a missing label: {dropped:,}.", rows["dropped"] > 0
        return
    count = f"{dropped:,} of {dropped + kept:,}" if one else "Some"
    yield f"{count} rows had a missing value or label and were dropped.", rows["dropped"] > 0
    empty = run.groups["size"] == 0
    labels = plain_labels(run.labels) if one and empty.any() else ()
    which = f": {listing([labels[g] for g in np.flatnonzero(empty[0])])}" if labels else ""
    tested = np.isin(rows["status"], (Status.OK, Status.CONSTANT))
    yield f"Groups with only missing values were left out{which}.", empty.any(axis=1) & tested


def about_data(run: Run) -> Found:
    """Yield the notes on the data themselves."""
    status = run.rows["status"]
    constant = {
        "signed_rank": "All differences are zero",
        "sign_test": "All differences are zero",
        "friedman": "All values are equal within each block",
    }.get(run.test, "All values are equal" + (" within each block" if run.settings.align else ""))
    yield f"{constant}, so there is nothing to test.", status == Status.CONSTANT
    for code, note in _UNTESTED.items():
        yield note, status == code
    for note in run.notes:
        yield note, np.ones(len(status), bool)
    for scale in dict.fromkeys(run.scales):
        if said := scale_note(scale):
            yield said, np.broadcast_to([own == scale for own in run.scales], len(status))
    yield from _about_missing(run)
    if run.settings.equal_var:
        remedy = (
            ""
            if run.blocks
            else " Welch's test allows for it: oneway with measure='variance' and equal_var=False."
        )
        yield (
            "The groups' spreads are markedly unequal. The test assumes that they are equal, and "
            f"may reject too often.{remedy}",
            unequal_spreads(run.groups["size"], run.groups["spread"]) & (status == Status.OK),
        )
    if run.blocks is None and run.columns is None and run.test != "rank_sum":
        yield from _about_single_values(run)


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
        note = f"Check the labels of groups with a single value: {listing(list(labels))}."
    yield note, np.array([len(single) > 0])


def about_tests(run: Run) -> Found:
    """Yield the notes on how the p-values were found."""
    rows, settings = run.rows, run.settings
    ok = rows["status"] == Status.OK
    symbol = MEASURES[settings.measure].symbol
    yield (
        f"The within part is not positive, so {symbol} is infinite for a positive effect, and "
        "otherwise undefined.",
        ok & (rows["within"]["sum"] <= 0) & ~np.isfinite(rows["effect"]["test"]["statistic"]),
    )
    if settings.method == "published":
        yield (
            "The published fit does not hold its level: at 5% it can falsely reject most of the "
            "time. Use method='auto' for a p-value to rely on.",
            ok,
        )
    if settings.method == "simulation":
        law = MEASURES[settings.measure].simulated_from.replace("laplace", "Laplace")
        yield f"The simulated p-value holds only for {law} data with no other effect.", ok
    yield (
        "There is no p-value: about the median, this many groups of this size need permutations, "
        "which cannot run distributed. Use center='mean', or load the data into memory.",
        ok & np.isnan(rows["effect"]["test"]["pvalue"]),
    )
    least = rows["effect"]["test"]["least_pvalue"]
    yield (
        f"With so few values, no data could give a p-value of {settings.alpha:g} or less"
        + (f": the least possible is {least[0]:.3g}." if run.columns is None else "."),
        ok & (least > settings.alpha * (1 + 1e-9)),
    )
    for term, subject in (("effect", "The p-value"), ("block", "The blocks' p-value")):
        test = rows[term]["test"]
        yield (
            f"{subject} is approximate: the groups are too small, or the data too sparse, for the "
            "asymptotic law. method='permutation' is exact, for data in memory.",
            test["doubtful"],
        )
        yield (
            f"{subject} rests on fewer draws than n_resamples, to bound the time taken. "
            "method='permutation' makes them all.",
            (test["draws"] > 0) & (test["draws"] < settings.n_resamples),
        )
    if (
        settings.test_blocks
        and settings.method == "exact"
        and run.test == "blocked"
        and not settings.align
    ):
        inexact = rows["block"]["test"]["method"] != METHODS_USED.index("exact")
        yield (
            "The blocks have too many arrangements to count, so their test is 'auto'.",
            ok & inexact,
        )
    if settings.measure == "variance" and settings.method == "auto":
        method = rows["effect"]["test"]
        yield (
            "The F law is unreliable for these data, so the p-value is by rearrangement. "
            "method='asymptotic' gives the classical one.",
            ok & ((method["draws"] > 0) | (method["method"] == METHODS_USED.index("exact"))),
        )


def notes_of(run: Run) -> list[tuple[str, Array]]:
    """Return each note that applies, with the positions of its columns."""
    found = (*about_data(run), *about_tests(run))
    return [(note, np.flatnonzero(where)) for note, where in found if where.any()]
