"""Making the result of `pairwise` from the tests of its pairs."""

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._engine.outcome import Run
from .._engine.pairs import Tested
from .._engine.samples import Samples
from .._engine.settings import Settings
from .._measures import MEASURES
from .._notes import Code, Note
from .._notes.merging import merged
from .._types import Array
from .adjust import ADJUSTMENTS, adjusted
from .conditions.found import Found
from .conditions.pairwise import about_pairs, fuller_note_on_intervals, left_for_means
from .design import design_lines, with_alternative
from .pairwise import SHIFTS, TABLED, PairwiseResult
from .parts import TESTED, groups_of
from .settings import settings_of


class _Words(NamedTuple):
    """What a test is called in a title, and what it estimates."""

    name: str
    estimated: str


#: The default test is named by its measure and centre instead.
_WORDS = {
    "rank_sum": _Words("rank sums", "the Hodges-Lehmann shift"),
    "signed_rank": _Words("signed ranks", "the Hodges-Lehmann shift"),
    "sign_test": _Words("signs", "the median difference"),
    "dunn": _Words("Dunn's test", "the difference in mean ranks"),
    "tukey": _Words("Tukey's test", "the difference in means"),
    "games_howell": _Words("Games-Howell", "the difference in means"),
    "dunnett": _Words("Dunnett's test", "the difference in means"),
    "energy": _Words("the energy test", "the energy distance"),
    "t": _Words("Student's t", "the difference in means"),
}
#: The fields that a result of many keys or columns takes from the first that was compared.
_OF_EVERY_ANALYSIS = (
    *("title", "hypothesis", "test", "adjust", "control", "equal_var", "interval"),
    *("_estimated", "_tested_by", "_adjusted_means", "_settings", "_pairs"),
)
#: What an analysis that was not sampled, or not tested, has in a field that others have. In any
#: other such field it has NaN.
_BLANKS = {"sampling_error": 0.0, "conflict": False}


def pairwise_of(
    read: Samples,
    test: str,
    tested: Tested,
    pairs: Array,
    correction: str,
    has_control: bool,
    settings: Settings,
) -> PairwiseResult:
    """Return the result for one column or key. `pairs` has a row of first groups and one of second
    groups, as positions in ``read.labels``."""
    run = replace(read.summary, settings=settings)
    first, second = pairs

    def each_pair(values: Any) -> Array:
        return np.full(len(first), values)

    # The result finds estimates that were put off when they are first read.
    names = (*TESTED, "method") if tested.shifts else (*SHIFTS, *TESTED, "method")
    columns = {name: each_pair(getattr(tested, name)) for name in names}
    if tested.adjusted is None:
        adjust, corrected = correction, adjusted(columns["pvalue"], correction)
    else:
        adjust, corrected = test, tested.adjusted

    by_means = left_for_means(tested)
    adjusted_means = run.test == "effects"
    words = _words(test, settings, adjusted_means)
    tested_by = words.name + _scope(read) + _adjustment(adjust)
    return PairwiseResult._of(
        run,
        about_pairs(read, test, tested, correction, corrected, settings),
        **columns,
        **tested.more,
        group1=tuple(read.labels[i] for i in first),
        group2=tuple(read.labels[j] for j in second),
        adjusted_pvalue=corrected,
        title=f"Pairwise comparisons by {tested_by}",
        hypothesis=_hypothesis(test, settings, by_means),
        test=test,
        adjust=adjust,
        interval=settings.interval,
        control=read.labels[second[0]] if has_control else None,
        groups=groups_of(read.summary),
        _settings=settings_of(run, test),
        _design=design_lines(
            run, np.array([by_means]), ranks=test == "rank_sum", own_variances=tested.own_variances
        ),
        _tested_by=tested_by,
        _estimated=words.estimated,
        _adjusted_means=adjusted_means,
        _pairs=pairs,
        _find_shifts=tested.shifts,
        _find_note=fuller_note_on_intervals(read, test, tested, pairs, corrected, settings),
        _at_floor=each_pair(tested.at_floor),
    )


def _words(test: str, settings: Settings, adjusted_means: bool) -> _Words:
    if test == "anomd":
        words = _Words(MEASURES[settings.measure].analysis, f"the difference in {settings.center}s")
    else:
        words = _WORDS[test]
    if adjusted_means:
        return words._replace(estimated="the difference in adjusted means")
    if settings.equal_var or test == "games_howell":
        return words
    if test == "rank_sum":
        return words._replace(name="the Brunner-Munzel test")
    return words._replace(name=f"their {settings.center}s alone")


def _scope(read: Samples) -> str:
    """Subjects that were taken as blocks are still called subjects."""
    if read.in_blocks and read.summary.averaged is None:
        return ", in blocks"
    return read.summary.scope


def _adjustment(adjust: str) -> str:
    if adjust == "none":
        return ", unadjusted"
    if adjust in ADJUSTMENTS:
        return f", adjusted by {ADJUSTMENTS[adjust]}"
    return ""  # The test carries its own.


def _hypothesis(test: str, settings: Settings, by_means: bool) -> str:
    if settings.equal_var and not by_means:
        claim = "the two groups do not differ"
    elif test == "rank_sum":
        claim = "neither group tends to be larger"
    else:
        claim = f"the two groups have equal {settings.center}s"
    return with_alternative(claim, settings.alternative, "group 1 lies {side} group 2")


def joined(each: list[PairwiseResult | None], whole: Run) -> PairwiseResult:
    """Return the results of the keys and columns as one. Any with nothing to compare has None, and
    `whole` is the run that described the groups of them all."""
    compared = [own for own in each if own is not None]
    lines = dict.fromkeys(line for own in compared for line in own._design)
    at_once = [name for name in (*TABLED, "_at_floor") if name not in SHIFTS]
    return PairwiseResult._of(
        whole,
        _joined_notes(each),
        **{name: getattr(compared[0], name) for name in _OF_EVERY_ANALYSIS},
        **{name: _joined_field(compared, name) for name in at_once},
        groups=groups_of(whole),
        _design=tuple(lines),
        _each=tuple(each),
        _find_shifts=functools.partial(_joined_shifts, compared),
    )


def _joined_shifts(compared: list[PairwiseResult]) -> dict[str, Array]:
    return {name: _joined_field(compared, name) for name in SHIFTS}


def _joined_field(compared: list[PairwiseResult], name: str) -> Any:
    parts = [getattr(own, name) for own in compared]
    if isinstance(parts[0], tuple):
        return tuple(label for part in parts for label in part)
    if all(part is None for part in parts):
        return None
    blank = _BLANKS.get(name, np.nan)
    pairs = zip(compared, parts, strict=True)
    return np.concatenate([np.full(len(own), blank) if x is None else x for own, x in pairs])


def _joined_notes(each: list[PairwiseResult | None]) -> Found:
    """Yield each note once, for all the analyses that have it. Figures that differ, or that were
    put off, are left to each one's own result."""
    uncompared = [Note(Code.NOT_COMPARED)]
    found = []
    for number, own in enumerate(each):
        for note in uncompared if own is None else [note for note, _ in own._notes]:
            found.append((note, number))
    for note, numbers in merged(found).items():
        where = np.zeros(len(each), bool)
        where[numbers] = True
        yield note, where
