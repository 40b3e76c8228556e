"""The words of every note. This is the one file that checks them: other tests match codes."""

import inspect
import math
import re

import pytest

from anomd import Code, Note
from anomd._notes.merging import _MEASURED
from anomd._notes.wording import WORDING

SPREADS = {"ratio": 0.2, "epsilon": math.nan}
ADVISED = SPREADS | {"method": "auto"}
CENTRES = {"center": "mean", "pvalue": 0.01234, "method": "auto"}
PAIRS = {"alpha": 0.05, "least": 0.07937, "total": 10, "in_blocks": False, "stratified": False}
APPROXIMATE = {"term": "effect", "stratified": False, "counted": False}
SAMPLE = {"labels_name": "y", "values_name": "x", "distinct": 2, "paired": False}

#: For each code, some figures and a passage that its words must then hold.
CASES = {
    Code.UNCODED: [({"words": "As it was stored."}, "As it was stored.")],
    Code.IDENTIFIER_AS_GROUP: [
        ({"label": "subject", "counts_rows": True}, "Column 'subject' counts the rows, but"),
        ({"label": "id", "counts_rows": False}, "'id' seems to name the rows"),
        ({"label": "id", "counts_rows": False}, "if it is an identifier, leave it out."),
    ],
    Code.COUNTS_AS_VALUES: [({}, "looks like a table of counts"), ({}, "pass counts=.")],
    Code.LABELS_AS_SAMPLE: [
        (SAMPLE, "y takes only 2 whole values"),
        (SAMPLE, "labels of x, pass it as groups=."),
        (SAMPLE | {"labels_name": "column 'am'"}, "Column 'am' takes"),
        (SAMPLE | {"paired": True}, "pass it as groups=, with blocks=."),
    ],
    Code.MEASUREMENTS_AS_LABELS: [
        ({"count": 1200, "total": 1300}, "1,200 of the 1,300 groups have a single value"),
        ({"count": 2, "total": 3}, "as in kruskal([a, b])."),
    ],
    Code.SINGLE_VALUE_GROUPS: [
        ({"labels": ["hihg"]}, "single value: 'hihg'."),
        ({"labels": [("a", 1), *range(6)]}, "'a / 1', 0, 1, 2, 3 and 2 more."),
    ],
    Code.DURATIONS: [({}, "The values are durations, in seconds.")],
    Code.LEVELS_AS_STEPS: [({}, "in steps of the ordered levels")],
    Code.LEVELS_AS_NUMBERS: [
        ({"levels": (2, 1, 3)}, "only the rank tests use their order, 2 < 1 < 3.")
    ],
    Code.ROUNDED_TIES: [
        ({"share": 0.123}, "may have tied 12% of the pairs"),
        ({"share": None}, "may have tied over 1% of the pairs"),
    ],
    Code.ROUNDED_MEDIANS: [({}, "wide beside the standard error of a median")],
    Code.DROPPED_ROWS: [({}, "Some rows had a missing value or label and were dropped.")],
    Code.DROPPED_BEFORE_AVERAGING: [({}, "left out before averaging")],
    Code.DROPPED_BLOCKS: [
        ({"count": 2, "total": 12}, "2 of 12 blocks were incomplete"),
        ({"count": None, "total": 12}, "Some blocks were incomplete"),
        ({"count": 2, "total": 12}, "with the blocks as strata=."),
    ],
    Code.DROPPED_SUBJECTS: [
        ({"count": 2, "total": 27}, "2 of 27 subjects lack a cell"),
        ({"count": None, "total": None}, "and were left out."),
    ],
    Code.MISSING_KEYS: [({"count": 2}, "Rows dropped for a missing key: 2.")],
    Code.EMPTY_GROUPS: [
        ({"labels": ["gone"], "keyed": False}, "only missing values were left out: 'gone'."),
        ({"labels": None, "keyed": False}, "only missing values were left out."),
        ({"labels": None, "keyed": True}, "Groups with no values, or only missing ones,"),
    ],
    Code.INCOMPLETE_SUBJECTS: [({"count": 3, "total": 24}, "3 of 24 subjects lack some groups.")],
    Code.KEYS_BETWEEN_SUBJECTS: [({"count": 1}, "In 1 of the keys, unlike the others,")],
    Code.SINGLE_GROUP_STRATA: [
        ({"count": 2, "total": 6, "subjects": False}, "2 of 6 strata hold only one group"),
        ({"count": None, "total": None, "subjects": True}, "Some subjects hold only one group"),
    ],
    Code.DISCONNECTED_GROUPS: [
        ({"sets": ["ab", "cd", "e"], "needs_variation": False}, "set: 'a', 'b'; 'c', 'd'; 'e'."),
        ({"sets": [[i] for i in range(11)], "needs_variation": False}, "8; 9; and more."),
        ({"sets": None, "needs_variation": True}, "stratum whose values differ connects some"),
    ],
    Code.CONSTANT: [
        ({"what": "values"}, "All values are equal, so there is nothing to test."),
        ({"what": "differences"}, "All differences are zero, so there is nothing to test."),
        ({"what": "blocks"}, "All values are equal within each block, so"),
        ({"what": "strata"}, "within each stratum that holds two groups, so"),
        ({"what": "sides"}, "Where both sides are all one value, there is nothing to test."),
    ],
    Code.MISSING_VALUE: [({}, "nan_policy='propagate' makes the result NaN.")],
    Code.INFINITE_VALUE: [({}, "A value is infinite")],
    Code.TOO_FEW_GROUPS: [
        ({}, "Too few groups or blocks have values"),
        ({"analysis": "effects"}, "so nothing is estimated."),
        ({"analysis": "screen"}, "Where a side has only missing values"),
    ],
    Code.NO_DEGREES_OF_FREEDOM: [
        ({"analysis": "factorial"}, "no degrees of freedom within the groups"),
        ({"analysis": "screen"}, "Where the sides leave no degrees of freedom"),
    ],
    Code.ALIASED: [({}, "A cell is empty or a term is aliased")],
    Code.NO_SHARED_STRATUM: [
        ({}, "No stratum holds two groups"),
        ({"analysis": "pairwise"}, "A pair that shares no stratum was not tested"),
        ({"analysis": "screen"}, "Where the two sides share no stratum"),
    ],
    Code.NO_VARIANCE: [
        ({}, "two values in every group"),
        ({"analysis": "factorial"}, "two values in every cell"),
        ({"analysis": "pairwise"}, "A pair with a group of one value"),
        ({"analysis": "screen"}, "two values on each side"),
    ],
    Code.CONSTANT_WEIGHTS: [({}, "this test can see nothing.")],
    Code.WITHIN_NOT_POSITIVE: [
        ({"measure": "gmd"}, "The within part is not positive, so R is infinite"),
        ({"measure": "variance"}, "so F is infinite"),
    ],
    Code.PERMUTATIONS_NEEDED: [
        ({"counted": False}, "need permutations, which cannot run distributed."),
        ({"counted": True}, "need permutations, which these counts are too many for."),
    ],
    Code.PUBLISHED_FIT: [({}, "does not hold its level")],
    Code.SIMULATED_NULL: [
        ({"measure": "gmd"}, "only for normal data"),
        ({"measure": "mad"}, "only for Laplace data"),
    ],
    Code.TOO_SKEWED: [
        ({"measure": "gmd"}, "too small for their skew. Skew does not disturb the tests"),
        ({"measure": "variance"}, "their skew, or for their number. The default measure"),
        ({"analysis": "factorial"}, "the cells are too small for their skew or their ties."),
        ({"analysis": "pairwise"}, "The p-values may not hold their level: the groups"),
    ],
    Code.TOO_FEW_VALUES: [
        ({"alpha": 0.05, "least": 0.0625}, "0.05 or less: the least possible is 0.0625."),
        ({"alpha": 0.05, "least": None}, "0.05 or less."),
    ],
    Code.APPROXIMATE_PVALUE: [
        (APPROXIMATE, "The p-value is approximate: "),
        (APPROXIMATE | {"term": "block"}, "The blocks' p-value is approximate: "),
        (APPROXIMATE | {"stratified": True}, "or the strata too unequally spread, for a formula."),
        (APPROXIMATE | {"counted": True}, "for counts that add to at most 10,000,000."),
    ],
    Code.FEWER_RESAMPLES: [({"term": "effect", "draws": 9999}, "fewer than 9,999 resamples")],
    Code.SAMPLING_FLOOR: [
        ({}, "are only upper bounds."),
        ({"analysis": "pairwise"}, "is not significant once adjusted"),
    ],
    Code.BLOCKS_NOT_EXACT: [({}, "too many arrangements")],
    Code.F_UNRELIABLE: [({}, "The F distribution is unreliable")],
    Code.UNEQUAL_SPREADS: [
        (
            ADVISED | {"remedy": "centres_alone"},
            "The groups' spreads are markedly unequal (the least is 0.2 times the greatest). ",
        ),
        (ADVISED | {"remedy": "centres_alone", "ratio": None}, "are markedly unequal. "),
        (ADVISED | {"remedy": "centres_alone"}, "; equal_var=False allows for it."),
        (
            ADVISED | {"remedy": "pairwise_ranks", "method": "exact"},
            "; test='rank_sum' with equal_var=False and method='auto' allows",
        ),
        (ADVISED | {"remedy": "strata_as_factor"}, "; factorial, with the strata as a second"),
    ],
    Code.UNEQUAL_SPREADS_ALLOWED: [
        (SPREADS, "The cells' spreads are markedly unequal (the least"),
        (SPREADS, "The p-values allow for it."),
    ],
    Code.UNEQUAL_SPREADS_POOLED: [(SPREADS, "Adjusted means pool them")],
    Code.NOT_SPHERICAL: [
        (
            {"ratio": math.nan, "epsilon": 0.456, "remedy": "blocked_means", "method": "auto"},
            "The spreads of the differences between treatments are markedly unequal "
            "(Greenhouse-Geisser epsilon = 0.46). ",
        )
    ],
    Code.UNEQUAL_SLOPES: [
        ({}, "The slopes differ between the groups"),
        ({"analysis": "factorial", "covariate": "x"}, "The slopes on x differ between the cells"),
    ],
    Code.UNEQUAL_ROWS: [({}, "unequal numbers of rows"), ({}, "can take that for an effect.")],
    Code.UNEQUAL_ROWS_IN_SHIFT: [({}, "but the shift and the superiority do not")],
    Code.NO_DIFFERENCE_IN_CENTERS: [
        (CENTRES | {"in_blocks": False}, "means alone finds no difference (p = 0.0123). "),
        (CENTRES | {"in_blocks": False}, "energy tests for a difference of any kind."),
    ],
    Code.DIFFERENCE_IN_CENTERS: [
        (CENTRES | {"in_blocks": True, "pvalue": None}, "finds a difference that this one does")
    ],
    Code.CONFLICTS: [
        (
            {"analysis": "screen", "count": 7, "center": "mean", "method": "auto"},
            "In 7 of the comparisons, this test and that of the means alone conflict",
        ),
        (
            {"analysis": "pairwise", "count": 1, "center": "median", "method": "auto"},
            "about the medians, pass equal_var=False.",
        ),
    ],
    Code.NEGATIVE_BETWEEN: [
        (CENTRES | {"centers_differ": True}, "The between part is negative beyond chance"),
        (CENTRES | {"centers_differ": True}, "finds a difference (p = 0.0123). Test the means"),
        (CENTRES | {"centers_differ": False}, "and misses this. Test the means"),
    ],
    Code.EQUAL_MEDIANS: [({}, "medians are all equal")],
    Code.NO_INTERVAL: [({}, "has no finite interval.")],
    Code.NO_ETA_INTERVAL: [({}, "only the eta of measure='gmd' has an interval.")],
    Code.ZERO_WIDTH_INTERVAL: [({}, "an interval of no width")],
    Code.LOW_COVERAGE: [({}, "even their whole range")],
    Code.CONSTANT_GROUP: [({}, "far too narrow")],
    Code.CONSTANT_TERM: [({"term": "a"}, "a has no test")],
    Code.EMPTY_CELL: [({"term": ("a", "b")}, "leaves a × b no degrees of freedom")],
    Code.EXACT_FIT: [({}, "The model fits exactly")],
    Code.MISLEADING_WEIGHTS: [({}, "the weights can mislead")],
    Code.NEEDS_EQUAL_SPREADS: [({}, "only if the cells are equally spread")],
    Code.CONSTANT_PAIRS: [({}, "has p = 1.")],
    Code.TOO_FEW_FOR_PAIRS: [
        (PAIRS | {"count": 10}, "so few values, no data could show any pair to differ at 0.05"),
        (PAIRS | {"count": 10}, "least possible adjusted p-value is 0.0794. test='tukey'"),
        (PAIRS | {"count": 3, "in_blocks": True}, "few blocks, no data could show 3 of the pairs"),
    ],
    Code.NO_STANDARD_ERROR: [({}, "have no standard error")],
    Code.ADJUST_UNUSED: [({"adjust": "bh"}, "so adjust='bh' is unused.")],
    Code.INTERVAL_DISAGREES: [
        ({}, "For some pairs, the interval and the p-value disagree."),
        ({"pair": ("a", 2), "ends": (4.2094, 12.802)}, "For a against group 2, the interval"),
        ({"pair": ("a", "b"), "ends": (4.2094, 12.802)}, "own interval is 4.209 to 12.8: pass"),
        ({"pair": ("a", "b"), "others": 2, "ends": (1, 2)}, "for that first pair is 1 to 2"),
        ({"pair": ("a", "b"), "ends": (0, 1), "tied": True}, "the test also reads the ranks."),
    ],
    Code.TIED_INTERVAL: [({}, "may then cover far too seldom")],
    Code.NOT_COMPARED: [({}, "too few values to compare")],
    Code.PILOT_MAY_BE_NOISE: [({}, "the power to find its noise")],
    Code.SHIFTED_PILE: [({"share": 0.751}, "the value that 75% of the pilot share")],
    Code.LEVEL_TOO_HIGH: [
        ({"levels": {"ANOVA": 0.2615, "Welch": 0.1}, "alpha": 0.05}, "well above 5%"),
        ({"levels": {"ANOVA": 0.261, "Welch": 0.1}, "alpha": 0.05}, "ANOVA 26.1%, Welch 10%."),
    ],
    Code.UNTESTED_RESAMPLES: [({"shares": {"Welch": 0.112}}, "rejected. At worst: Welch 11.2%.")],
    Code.NORMAL_APPROXIMATION: [
        ({"method": "auto"}, "may be far too small"),
        ({"method": "asymptotic"}, "method='auto' allows for that."),
    ],
    Code.UNEVEN_LOSS: [
        ({}, "Most of one group's rows are missing"),
        (
            {"label": 6, "share": 0.7, "share_of_others": 0.13},
            "70% of the rows of group 6 are missing, against 13% of the others'.",
        ),
    ],
    Code.TOO_FEW_FOR_FAMILY: [
        ({"tests": 5000, "remedy": None}, "no discovery among 5,000 tests"),
        ({"tests": 50, "remedy": "max_t"}, "oneway with adjust='max_t'"),
        ({"tests": 50, "remedy": "welch"}, "test='welch'"),
    ],
    Code.BORDERLINE_PVALUE: [
        ({"margin": 0.0042, "alpha": 0.05, "method": "auto"}, "good to about ±0.004"),
        ({"margin": None, "alpha": 0.01, "method": "permutation"}, "which side of 0.01"),
    ],
    Code.NOT_LOG_COUNTS: [({}, "not log1p of counts")],
    Code.NO_RELATIVE_EFFECTS: [({"most": 1000}, "for up to 1,000 groups.")],
    Code.SHAPES_SAMPLED: [({"most": 5000}, "5,000 random values")],
    Code.SHAPES_OF_LARGEST_GROUPS: [({"most": 100}, "100 largest groups")],
}


@pytest.mark.parametrize("code", Code)
def test_the_words(code):
    assert code in CASES, "a new code needs a case"
    for figures, passage in CASES[code]:
        note = Note(code, **figures)
        assert passage in note
        assert note.endswith(".")


@pytest.mark.parametrize("code", _MEASURED)
def test_notes_with_different_figures_are_merged_into_whole_words(code):
    for figures, _ in CASES[code]:
        assert "None" not in Note(code, **figures | dict.fromkeys(_MEASURED[code]))


def test_every_code_has_a_wording():
    assert set(WORDING) == set(Code)


def test_every_code_is_documented():
    """The manual lists each code with the comment above it."""
    assert re.findall(r"#: .+\.\n +(\w+) = ", inspect.getsource(Code)) == list(Code.__members__)


def test_words_belong_to_one_code():
    """Notes compare as text, so two codes with the same words would be merged."""
    codes = {}
    for code, cases in CASES.items():
        for figures, _ in cases:
            assert codes.setdefault(Note(code, **figures), code) is code
