"""The kinds of note. Their names and values are public and permanent, and pickles store them."""

from enum import StrEnum, auto


class Code(StrEnum):
    """What a `Note` is about. A code is permanent, though its note may be reworded.

    Each code equals its name in lower case, which is how ``to_dict()`` lists it under
    ``"note_codes"``. Later releases may add codes, or change the conditions given here.

    The notes on a negative between part, on a conflict with the test of the centres alone, and on
    unequal spreads give the same advice, so a result has at most one of them.
    """

    #: The note was stored with a code that this release does not have, or without one. Releases up
    #: to 1.2 stored none, and of their notes only that on durations is recognised.
    UNCODED = auto()

    # How the arguments were read.

    #: A column that seems to identify the rows was read as a group.
    IDENTIFIER_AS_GROUP = auto()
    #: A frame that seems to be a table of counts was read as values.
    COUNTS_AS_VALUES = auto()
    #: What seem to be labels were read as a sample.
    LABELS_AS_SAMPLE = auto()
    #: Most groups have a single value, so the labels may be measurements.
    MEASUREMENTS_AS_LABELS = auto()
    #: Some groups have a single value, so their labels may be mistyped.
    SINGLE_VALUE_GROUPS = auto()
    #: The values are durations, and were read in seconds.
    DURATIONS = auto()
    #: Ordered levels were counted from 1.
    LEVELS_AS_STEPS = auto()
    #: Ordered levels that are numbers were read as those numbers.
    LEVELS_AS_NUMBERS = auto()
    #: A tally's rounding may have tied over 1% of the pairs of values, overall or in one group.
    #: That can hide a difference.
    ROUNDED_TIES = auto()
    #: A tally's rounding is coarse beside the standard error of a median.
    ROUNDED_MEDIANS = auto()

    # What was left out, or is incomplete.

    #: Rows with a missing value or label were left out of a screen.
    DROPPED_ROWS = auto()
    #: The count of what was dropped is of rows, and not of subjects' averages.
    DROPPED_BEFORE_AVERAGING = auto()
    #: Incomplete blocks were left out.
    DROPPED_BLOCKS = auto()
    #: Subjects that lack a cell of a factorial design were left out.
    DROPPED_SUBJECTS = auto()
    #: Rows with no key of ``by`` were left out.
    MISSING_KEYS = auto()
    #: Groups with no values were left out.
    EMPTY_GROUPS = auto()
    #: Most of one group's rows are missing, so those that are left may not be typical of it. The
    #: group has lost at least half of its rows, and at least three times the others' share. Rows
    #: that go missing at random give the note in at most 1% of results.
    UNEVEN_LOSS = auto()
    #: Some subjects lack some groups, and count for the others.
    INCOMPLETE_SUBJECTS = auto()
    #: In some keys of ``by``, unlike the others, no subject is in two groups.
    KEYS_BETWEEN_SUBJECTS = auto()
    #: Some strata or subjects hold only one group.
    SINGLE_GROUP_STRATA = auto()
    #: No stratum connects some sets of groups, which are then compared only within each set.
    DISCONNECTED_GROUPS = auto()

    # Why there is no test.

    #: All the values are equal.
    CONSTANT = auto()
    #: A value or a label is missing, under ``nan_policy="propagate"``.
    MISSING_VALUE = auto()
    #: A value is infinite.
    INFINITE_VALUE = auto()
    #: Too few groups or blocks have values.
    TOO_FEW_GROUPS = auto()
    #: There are no degrees of freedom within the groups.
    NO_DEGREES_OF_FREEDOM = auto()
    #: A cell is empty, or a term is aliased: it follows from the other terms.
    ALIASED = auto()
    #: No stratum holds two of the groups.
    NO_SHARED_STRATUM = auto()
    #: A test that allows unequal spreads lacks the values, or the spread, to estimate them.
    NO_VARIANCE = auto()
    #: The weights are equal within each stratum, so the test can see nothing.
    CONSTANT_WEIGHTS = auto()
    #: The within part is zero or less, so the statistic is not finite.
    WITHIN_NOT_POSITIVE = auto()
    #: The p-value needs permutations, and these data cannot be permuted.
    PERMUTATIONS_NEEDED = auto()

    # How far the p-value can be trusted.

    #: The p-value is from the published fit, which does not hold its level.
    PUBLISHED_FIT = auto()
    #: The p-value was simulated from data of one assumed shape.
    SIMULATED_NULL = auto()
    #: A test of the means may not hold its level: the data are significantly skewed, and the groups
    #: are small for that skew. Welch's test also gets the note for many small groups. A bootstrap
    #: is not offered instead, since on small lognormal groups it still rejects 9–13% at 5%.
    TOO_SKEWED = auto()
    #: With so few values, no data could give a significant p-value.
    TOO_FEW_VALUES = auto()
    #: The groups are so small that even a huge effect can be lost in the adjustment for many tests.
    #: Some column has about the least p-value that its sizes allow, and yet no column is a
    #: discovery.
    TOO_FEW_FOR_FAMILY = auto()
    #: A sampled or fitted p-value is within two of its standard errors (`sampling_error`) of alpha,
    #: so the verdict could go either way. More permutations would settle it.
    BORDERLINE_PVALUE = auto()
    #: The p-value is from a formula that may be inaccurate for these data.
    APPROXIMATE_PVALUE = auto()
    #: The p-value rests on fewer resamples than usual, to bound the time.
    FEWER_RESAMPLES = auto()
    #: A p-value is the least that its resamples can show.
    SAMPLING_FLOOR = auto()
    #: The blocks' test is not exact, though that was asked for.
    BLOCKS_NOT_EXACT = auto()
    #: A permutation test replaced the classical F test, and gave another verdict.
    F_UNRELIABLE = auto()

    # What the test assumes, and what it can see.

    #: The spreads differ markedly, and the test assumes that they are equal. *Markedly* means that
    #: the groups' mean absolute deviations vary as much as two in the ratio 1.4, or change the
    #: expected between part by a fifth. That must also be significant at 2%, by a form of Levene's
    #: test that allows for skew.
    #:
    #: The note appears only where it could change a conclusion. That is where `centers_pvalue`
    #: gives the other verdict; where there is no such test, and the p-value is between alpha/1,000
    #: and 4 alpha; or where nothing is found although one spread is three times another. Data of
    #: two values never get it, nor does ``method="none"``.
    UNEQUAL_SPREADS = auto()
    #: The cells' spreads differ markedly, and the p-values allow for it.
    UNEQUAL_SPREADS_ALLOWED = auto()
    #: The spreads differ markedly, and the intervals of adjusted means pool them.
    UNEQUAL_SPREADS_POOLED = auto()
    #: The differences between treatments are unequally spread: Greenhouse and Geisser's epsilon is
    #: significantly below 0.8, by a test that allows for heavy tails. It reads at most 20,000
    #: blocks, and fewer if the treatments are many.
    NOT_SPHERICAL = auto()
    #: The slopes on a covariate differ between the groups or cells.
    UNEQUAL_SLOPES = auto()
    #: The groups' subjects have unequal numbers of rows, which the analysis can take for an effect.
    UNEQUAL_ROWS = auto()
    #: The p-value allows for subjects with unequal numbers of rows, but the shift does not.
    UNEQUAL_ROWS_IN_SHIFT = auto()
    #: The test finds a difference, and that of the centres alone does not: `pvalue` is at most
    #: alpha, and `centers_pvalue` is above twice alpha.
    NO_DIFFERENCE_IN_CENTERS = auto()
    #: The test of the centres alone finds a difference, and this test does not: `centers_pvalue` is
    #: at most alpha, and `pvalue` is above twice alpha.
    DIFFERENCE_IN_CENTERS = auto()
    #: Some pairs, or some comparisons of a screen, have one of those two conflicts.
    CONFLICTS = auto()
    #: The between part is negative beyond chance: the p-value is above 1 − alpha/10. So the groups
    #: differ, but not by the shift that the test looks for.
    NEGATIVE_BETWEEN = auto()
    #: The groups' medians are all equal, so no test about the median can tell them apart.
    EQUAL_MEDIANS = auto()

    # The intervals of `effects`.

    #: A group has too few values for a finite interval.
    NO_INTERVAL = auto()
    #: Eta has no interval for this measure on Dask.
    NO_ETA_INTERVAL = auto()
    #: A median that many values share has an interval of no width.
    ZERO_WIDTH_INTERVAL = auto()
    #: A group has too few values for the interval of its median to reach its level.
    LOW_COVERAGE = auto()
    #: A group's values are all equal, so the intervals may be too narrow.
    CONSTANT_GROUP = auto()

    # The terms of `factorial`.

    #: One term has no test, since the values that it would compare do not vary.
    CONSTANT_TERM = auto()
    #: An empty cell leaves one term no degrees of freedom.
    EMPTY_CELL = auto()
    #: The model leaves no residuals.
    EXACT_FIT = auto()
    #: Small cells, ties or outliers can distort the weights.
    MISLEADING_WEIGHTS = auto()
    #: A term of ANOVA is significant only if the cells are equally spread.
    NEEDS_EQUAL_SPREADS = auto()

    # The pairs of `pairwise`.

    #: A pair whose values are all equal, or are one each, has a p-value of 1.
    CONSTANT_PAIRS = auto()
    #: With so few values, some pairs could not differ significantly once adjusted.
    TOO_FEW_FOR_PAIRS = auto()
    #: Some pairs have no standard error, and were not tested.
    NO_STANDARD_ERROR = auto()
    #: A pair's interval and its p-value plainly disagree. The interval holds zero though the pair
    #: is significant and its p-value at most alpha/5, or it excludes zero though the p-value is
    #: above 5 alpha.
    INTERVAL_DISAGREES = auto()
    #: So many values tie that the interval of ``interval="test"`` may cover too seldom.
    TIED_INTERVAL = auto()
    #: The test has its own adjustment, so ``adjust`` was not used.
    ADJUST_UNUSED = auto()
    #: A column, or a key of ``by``, has too few values to compare, no control, or infinite values.
    NOT_COMPARED = auto()

    # The studies of `power`.

    #: No test finds that the pilot's groups differ, so the power may be that of finding noise.
    PILOT_MAY_BE_NOISE = auto()
    #: The shift moves a value that many rows share, which a real effect may not do.
    SHIFTED_PILE = auto()
    #: With the groups' difference removed, some tests still reject significantly more often than
    #: 1.5 times alpha. Their power is then overstated.
    LEVEL_TOO_HIGH = auto()
    #: At least 1% of the data sets that were drawn gave no p-value. They count as not rejected.
    UNTESTED_RESAMPLES = auto()

    # The limits of `screen`, `compare` and `diagnose`.

    #: The normal approximation may make some of a screen's p-values far too small.
    NORMAL_APPROXIMATION = auto()
    #: The values are too large to be logarithms of counts, so there is no fold change.
    NOT_LOG_COUNTS = auto()
    #: The comparison leaves out the test of relative effects.
    NO_RELATIVE_EFFECTS = auto()
    #: The shape tests read a random sample of each large group.
    SHAPES_SAMPLED = auto()
    #: Only the largest groups have shape tests.
    SHAPES_OF_LARGEST_GROUPS = auto()
