"""The table of what goes with what: every combination of keywords and data that is refused.

The same table raises the errors, is printed in docs/reference.md by docs/refresh.py, and gives the
property suite its calls. To refuse a new combination, add a `Rule` to `RULES`.

A call is checked as the facts about it become known: its keywords before any data are read, and
its design and storage afterwards. A rule applies only once every fact that it names is known.
"""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

from .._input.data import ROLES
from .._input.libraries import AS_MATRIX, IN_MEMORY
from .._measures import MEASURES
from .._types import (
    Alternative,
    Center,
    EnergyMethod,
    Method,
    PairwiseTest,
    RankMethod,
    ScreenTest,
    ShiftTest,
)


class Call(NamedTuple):
    """What is known about a call of a public function. A fact that is not known is None."""

    function: str | None = None
    test: str | None = None
    measure: str | None = None
    center: str | None = None
    method: str | None = None
    equal_var: bool | None = None
    align: bool | None = None
    alternative: str | None = None
    interval: str | None = None
    # Whether each of these keywords was given.
    control: bool | None = None
    blocks: bool | None = None
    by: bool | None = None
    strata: bool | None = None
    counts: bool | None = None
    subjects: bool | None = None
    covariates: bool | None = None
    #: Whether a factorial model has more than one factor.
    crossed: bool | None = None
    #: One of `DESIGNS`, and one of `STORAGES`.
    design: str | None = None
    storage: str | None = None
    #: The adjustment over many columns.
    adjust: str | None = None


# The designs. Subjects that each stay in one group are independent, once they are averaged.
INDEPENDENT = "independent groups"
BLOCKS = "blocks"
STRATA = "strata"
COMPLETE = "complete subjects"
INCOMPLETE = "incomplete subjects"
DESIGNS = (INDEPENDENT, BLOCKS, STRATA, COMPLETE, INCOMPLETE)

# Where the values are.
DENSE = "dense"
SPARSE = "sparse"
DASK_COLUMN = "Dask column"
DASK_KEYS = "Dask column with keys"
DASK_MATRIX = "Dask matrix"
DASK = (DASK_COLUMN, DASK_KEYS, DASK_MATRIX)
STORAGES = (DENSE, SPARSE, *DASK)

CENTERS: tuple[str, ...] = get_args(Center)
METHODS: tuple[str, ...] = get_args(Method)
RANK_METHODS: tuple[str, ...] = get_args(RankMethod)


class Function(NamedTuple):
    """The values that a public function takes, where those differ between functions."""

    methods: tuple[str, ...] = METHODS
    centers: tuple[str, ...] = CENTERS
    #: The first is the default.
    tests: tuple[str, ...] = ()
    #: The storages that its reader knows. The reader refuses others, and names the argument.
    storages: tuple[str, ...] = (DENSE,)


#: A function that is not listed has the defaults of `Function`.
FUNCTIONS = {
    "oneway": Function((*METHODS, "none"), storages=STORAGES),
    "blocked": Function((*METHODS, "none")),
    "kruskal": Function((*RANK_METHODS, "none"), storages=STORAGES),
    "friedman": Function((*RANK_METHODS, "none")),
    "energy": Function(get_args(EnergyMethod), storages=STORAGES),
    "rank_sum": Function(RANK_METHODS, storages=STORAGES),
    "signed_rank": Function(RANK_METHODS),
    "sign_test": Function(RANK_METHODS),
    "effects": Function(centers=(*CENTERS, "rank"), storages=(DENSE, *DASK)),
    "pairwise": Function(tests=get_args(PairwiseTest)),
    "compare": Function(RANK_METHODS, storages=(DENSE, DASK_COLUMN)),
    "factorial": Function(RANK_METHODS, centers=("mean", "rank"), storages=(DENSE, SPARSE)),
    "screen": Function(RANK_METHODS, tests=get_args(ScreenTest), storages=STORAGES),
    "diagnose": Function(),
    "power": Function(),
    "score_features": Function(storages=(DENSE, SPARSE)),
}

#: For some fields of a `Call`, the values that meet it. All of the fields must do so.
Condition = Mapping[str, tuple[Any, ...]]


class Rule(NamedTuple):
    """A refusal."""

    name: str
    #: A call is refused if it meets any one of these.
    conditions: list[Condition]
    #: The words of the error. The fields of the call are formatted into them.
    message: str
    error: type[Exception] = ValueError


def when(function: str | tuple[str, ...] = (), /, **facts: Any) -> Condition:
    """Return a condition on some functions, or on all. Each fact is a value, or a tuple of them."""
    if function:
        facts = {"function": function} | facts
    return {name: fact if isinstance(fact, tuple) else (fact,) for name, fact in facts.items()}


def _without(values: tuple[str, ...], *left_out: str) -> tuple[str, ...]:
    return tuple(value for value in values if value not in left_out)


def _must_be(keyword: str, context: str, allowed: tuple[str, ...]) -> str:
    """Return a message in the words of `choice`."""
    listing = ", ".join(map(repr, allowed))
    return f"{keyword}, {context}, must be one of {listing}, not {{{keyword}!r}}"


def resolved_test(call: Call) -> str:
    """Return the test that `pairwise` runs for the one that was named. The rules speak of this."""
    assert call.test is not None
    if call.covariates:
        return "t" if call.test == "anomd" else call.test
    if call.test == "tukey" and not call.equal_var:
        return "games_howell"
    if call.test == "rank_sum" and call.design in _PAIRED:
        return "signed_rank"
    return call.test


_WITHIN_SUBJECTS = (COMPLETE, INCOMPLETE)
_STRATIFIED = (STRATA, *_WITHIN_SUBJECTS)
_PAIRED = (BLOCKS, COMPLETE)
_UNPAIRED = (INDEPENDENT, STRATA, INCOMPLETE)

#: These methods rearrange nothing, and so ask nothing of the design.
_BY_FORMULA = ("auto", "asymptotic")
_NOT_BY_FORMULA = _without(METHODS, *_BY_FORMULA)
_ELAMIRS = ("published", "simulation")
_ENERGY_METHODS = _without(get_args(EnergyMethod), "none")

_ONE_SIDED = _without(get_args(Alternative), "two-sided")
_NOT_GMD = _without(tuple(MEASURES), "gmd")
_NOT_MAD = _without(tuple(MEASURES), "mad")

#: The tests that `resolved_test` may give.
PAIR_TESTS = (*FUNCTIONS["pairwise"].tests, "t")
_CLASSICAL_TESTS = ("dunn", "tukey", "games_howell", "dunnett", "t")
_STRATIFIED_TESTS = ("anomd", "rank_sum", "tukey")
#: The functions that test independent groups by their ranks.
_RANK_FUNCTIONS = ("kruskal", "rank_sum")

_CENTRES_AND_MEASURES = [
    *(
        Rule(
            f"{measure}_about_the_{center}",
            [when(measure=measure, center=center)],
            f"measure={measure!r} does not split about the {center}: "
            f"use center={info.centers[0]!r}, or another measure",
        )
        for measure, info in MEASURES.items()
        for center in _without(CENTERS, *info.centers)
    ),
    Rule(
        "measure_of_relative_effects",
        [when("effects", center="rank", measure=_NOT_GMD)],
        "center='rank' has no eta, and so no measure: use center='mean' for that",
    ),
    Rule(
        "adjusted_medians_or_ranks",
        [
            when("effects", center=("median", "rank"), design=_STRATIFIED),
            when("effects", center=("median", "rank"), covariates=True),
        ],
        "only means can be adjusted for covariates, strata, blocks or subjects that are in "
        "several groups: use center='mean'",
    ),
    Rule(
        "factorial_medians",
        [when("factorial", center="median")],
        "factorial has no test about the median: use center='mean', or with two values in every "
        "cell and no covariates, center='rank'",
    ),
    Rule(
        "measure_of_factorial_ranks",
        [when("factorial", center="rank", measure=_NOT_GMD)],
        "center='rank' splits no dispersion, and so has no measure",
    ),
]

_ROLES_TOGETHER = [
    Rule(
        "blocks_with_by",
        [when("pairwise", blocks=True, by=True)],
        "give blocks or by, not both: pass the blocks as subjects=",
    ),
    Rule(
        "blocks_with_strata",
        [when(blocks=True, strata=True)],
        "give blocks or strata, not both: strata=[block, batch] crosses them",
    ),
    *(
        Rule(
            f"blocks_with_{role}",
            [when(functions, blocks=True, **{role: True})],
            f"give blocks or {role}, not both: pairwise takes the blocks as strata=",
        )
        for role, functions in {
            "counts": ("pairwise", "compare", "plot"),
            "subjects": ("pairwise",),
            "covariates": ("pairwise",),
        }.items()
    ),
    Rule(
        "ranks_with_covariates",
        [when("factorial", center="rank", covariates=True)],
        "covariates need center='mean': use that, or cut a covariate into a factor",
    ),
    Rule(
        "covariates_within_subjects",
        [when("factorial", covariates=True, design=_WITHIN_SUBJECTS)],
        "covariates cannot go with factors within subjects: for a baseline, test one occasion at "
        "a time; for one that varies, make the subject a factor, with interactions=False",
    ),
]

_STORAGE = [
    Rule(
        "sparse_with_counts",
        [when(storage=SPARSE, counts=True)],
        "counts= does not take sparse matrices: use .toarray()",
    ),
    Rule(
        "sparse_with_by",
        [when(("oneway", "kruskal", "energy", "rank_sum"), storage=SPARSE, by=True)],
        "by= takes sparse matrices only in screen: analyse each key's rows, as in X[keys == key]",
    ),
    Rule(
        "sparse_chunks_in_effects",
        [when("effects", storage=SPARSE)],
        "effects does not take sparse data: make the chunks dense",
    ),
    *(
        Rule(
            f"dask_with_{role}",
            [when(storage=DASK, **{role: True})],
            f"{role}= cannot run on Dask: {IN_MEMORY}",
        )
        for role in _without(ROLES, "by")
    ),
    Rule(
        "dask_matrix_with_by",
        [when(storage=DASK_MATRIX, by=True)],
        "on Dask, by= takes one column of values",
    ),
    Rule(
        "dask_column_in_rank_sum",
        [when("rank_sum", storage=DASK_COLUMN)],
        "on Dask, rank_sum takes matrices, or by=. For one column use kruskal, which is the same "
        f"test, or {IN_MEMORY}",
        TypeError,
    ),
    Rule(
        "dask_column_in_screen",
        [when("screen", storage=(DASK_COLUMN, DASK_KEYS))],
        f"on Dask, screen takes a matrix: {AS_MATRIX}",
        TypeError,
    ),
    Rule(
        "dask_column_rearranged",
        [when(storage=DASK_COLUMN, method=_without(_NOT_BY_FORMULA, "published"))],
        f"method={{method!r}} cannot run distributed: use 'asymptotic', or {IN_MEMORY}",
    ),
    Rule(
        "dask_column_in_order",
        [
            when("kruskal", storage=DASK_COLUMN, equal_var=False),
            when("effects", storage=DASK_COLUMN, center=("median", "rank")),
        ],
        "relative effects, and the intervals of medians, cannot run distributed: use the means, "
        f"or {IN_MEMORY}",
    ),
]

# `pairwise` checks the rows of each key of `by` apart, since their designs may differ. It gives its
# test only then, so a rule that names a test is raised with the name of the key.
_PAIRWISE = [
    Rule(
        "dunnett_without_control",
        [when("pairwise", test="dunnett", control=False)],
        "test='dunnett' compares each group with a control: name one",
    ),
    Rule(
        "test_with_covariates",
        [when("pairwise", test=_without(PAIR_TESTS, "anomd", "t", "tukey"), covariates=True)],
        _must_be("test", "with covariates=", ("anomd", "tukey")),
    ),
    Rule(
        "energy_with_options",
        [
            when("pairwise", test="energy", design=_PAIRED),
            when("pairwise", test="energy", equal_var=False),
            when("pairwise", test="energy", alternative=_ONE_SIDED),
        ],
        "test='energy' has no blocks, direction or equal_var: use test='anomd'",
    ),
    Rule(
        "dunn_with_unequal_spreads",
        [when("pairwise", test="dunn", equal_var=False)],
        "test='dunn' pools the spreads: with equal_var=False, use test='rank_sum'",
    ),
    Rule(
        "dunnett_with_unequal_spreads",
        [when("pairwise", test="dunnett", equal_var=False)],
        "test='dunnett' pools the spreads: with equal_var=False, use test='anomd'",
    ),
    Rule(
        "one_sided_range",
        [when("pairwise", test=("tukey", "games_howell"), alternative=_ONE_SIDED)],
        "test={test!r} is two-sided: use test='dunnett' or test='anomd'",
    ),
    Rule(
        "paired_games_howell",
        [when("pairwise", test="games_howell", design=_PAIRED)],
        "test='games_howell' is for independent groups; in blocks use test='tukey', or "
        "test='anomd' with equal_var=False",
    ),
    Rule(
        "unpaired_alignment",
        [
            when("pairwise", test=PAIR_TESTS, align=True, design=_UNPAIRED),
            when("pairwise", test=PAIR_TESTS, align=True, covariates=True),
            when("compare", align=True, design=INDEPENDENT),
        ],
        "align=True is for paired data: pass blocks",
    ),
    Rule(
        "unpaired_signs",
        [when("pairwise", test=("signed_rank", "sign_test"), design=_UNPAIRED)],
        "test={test!r} is for paired data: pass blocks",
    ),
    Rule(
        "method_of_one_side",
        [when("pairwise", test=PAIR_TESTS, alternative=_ONE_SIDED, method=_ELAMIRS)],
        _must_be("method", "for a one-sided test", RANK_METHODS),
    ),
    Rule(
        "interval_of_energy",
        [when("pairwise", test="energy", interval="test")],
        "test='energy' looks for any difference, and not for a shift, so it has no interval: use "
        "test='anomd'",
    ),
    Rule(
        "method_of_own_interval",
        [when("pairwise", test="anomd", interval="test", method=_ELAMIRS)],
        _must_be("method", "for interval='test'", RANK_METHODS),
    ),
    Rule(
        "options_of_anomd",
        [
            when("pairwise", test=_without(PAIR_TESTS, "anomd"), measure=_NOT_GMD),
            when("pairwise", test=_without(PAIR_TESTS, "anomd"), center="median"),
            when("pairwise", test=_without(PAIR_TESTS, "anomd"), align=True),
        ],
        "measure, center and align belong to test='anomd', not {test!r}",
    ),
    Rule(
        "method_of_shift_tests",
        [when("pairwise", test=get_args(ShiftTest), method=_ELAMIRS)],
        _must_be("method", "for test={test!r}", RANK_METHODS),
    ),
    Rule(
        "method_of_energy",
        [when("pairwise", test="energy", method=_without(METHODS, *_ENERGY_METHODS))],
        _must_be("method", "for test={test!r}", _ENERGY_METHODS),
    ),
    Rule(
        "method_of_classical_tests",
        [
            when("pairwise", test=_CLASSICAL_TESTS, method=_NOT_BY_FORMULA),
            when("screen", test="welch", method=_without(RANK_METHODS, *_BY_FORMULA)),
        ],
        _must_be("method", "for test={test!r}", _BY_FORMULA),
    ),
    Rule(
        "test_in_strata",
        [
            when(
                "pairwise",
                test=_without(PAIR_TESTS, *_STRATIFIED_TESTS, "t"),
                design=(STRATA, INCOMPLETE),
            )
        ],
        _must_be("test", "with strata or incomplete subjects", _STRATIFIED_TESTS),
    ),
]

# For `oneway` and `pairwise`, complete subjects are blocks, which have every test.
_STRATA_AND_SUBJECTS = [
    Rule(
        "medians_within_subjects",
        [
            when("oneway", center="median", design=INCOMPLETE),
            when("pairwise", test="anomd", center="median", design=INCOMPLETE),
        ],
        "within subjects, only oneway and pairwise have the median, and only if every subject has "
        "every group: use center='mean'",
    ),
    Rule(
        "unequal_ranks_within_subjects",
        [
            when(_RANK_FUNCTIONS, equal_var=False, design=_WITHIN_SUBJECTS),
            when("pairwise", test="rank_sum", equal_var=False, design=INCOMPLETE),
        ],
        "within subjects, equal_var=False tests the means, in oneway and pairwise: use those, the "
        "defaults, or factorial with center='rank'",
    ),
    Rule(
        "medians_in_strata",
        [
            when("oneway", center="median", design=STRATA),
            when("pairwise", test="anomd", center="median", design=STRATA),
        ],
        "strata= has no test about the median: use center='mean' or a rank test, analyse each "
        "stratum with by=, or for complete blocks use blocked",
    ),
    Rule(
        "unequal_spreads_in_strata",
        [
            when(("oneway", *_RANK_FUNCTIONS), equal_var=False, design=STRATA),
            when("pairwise", test=("anomd", "rank_sum"), equal_var=False, design=STRATA),
        ],
        "strata= has no test with equal_var=False: leave that out, analyse each stratum with by=, "
        "or use factorial with the strata as a second factor",
    ),
    Rule(
        "align_in_strata",
        [when("pairwise", align=True, by=True, design=_STRATIFIED)],
        "align takes complete blocks, and does not go with by=: leave it out",
    ),
    Rule(
        "method_in_strata",
        [
            when("oneway", method=_ELAMIRS, design=STRATA),
            when("pairwise", test="anomd", method=_ELAMIRS, design=STRATA),
        ],
        _must_be("method", "with strata=", (*RANK_METHODS, "none")),
    ),
    Rule(
        "method_within_subjects",
        [
            when("oneway", method=_ELAMIRS, design=INCOMPLETE),
            when("pairwise", test="anomd", method=_ELAMIRS, design=INCOMPLETE),
        ],
        _must_be("method", "within subjects", (*RANK_METHODS, "none")),
    ),
    Rule(
        "welch_in_strata",
        [when("screen", test="welch", design=_STRATIFIED)],
        "test='welch' takes no strata, and no subjects that are in several groups: use "
        "test='rank_sum' or 'anomd'",
    ),
    Rule(
        "simulated_alignment",
        [when("simulate_null", align=True, design=INDEPENDENT)],
        "align=True is for block designs: give shape, not sizes",
    ),
]

_REARRANGING = _without(RANK_METHODS, *_BY_FORMULA)
#: These methods assume that the groups can be exchanged.
_EXCHANGING = (*_REARRANGING, "published")
_OF_SUMS = ("moments", "splitting")

# A condition on all the `DESIGNS` waits for the data, so that a design that lacks the statistic
# altogether is refused first.
_METHODS_AND_STATISTICS = [
    Rule(
        "simulated_unequal_spreads",
        [when(method="simulation", equal_var=False)],
        "equal_var=False has no simulated null: use method='auto' or 'asymptotic'",
    ),
    Rule(
        "rearranged_model",
        [
            when("factorial", method=_REARRANGING, crossed=True),
            when("factorial", method=_REARRANGING, covariates=True),
            when("factorial", method=_REARRANGING, equal_var=False, design=_WITHIN_SUBJECTS),
            when("factorial", method=_REARRANGING, center="rank", design=_WITHIN_SUBJECTS),
        ],
        "no rearrangement leaves the other terms as they are, so a factorial model needs "
        "method='auto' or 'asymptotic'; oneway with the other factors as strata= can permute",
    ),
    Rule(
        "sums_of_relative_effects",
        [
            when(_RANK_FUNCTIONS, method=_OF_SUMS, equal_var=False, design=INDEPENDENT),
            when("pairwise", test="rank_sum", method=_OF_SUMS, equal_var=False),
            when("factorial", method=_OF_SUMS, center="rank", design=INDEPENDENT),
        ],
        "equal_var=False has no moments and no splitting: use method='auto' or 'permutation'",
    ),
    Rule(
        "no_published_fit",
        [
            when("oneway", method="published", measure=_NOT_GMD, design=(INDEPENDENT, COMPLETE)),
            when("oneway", method="published", equal_var=True, design=COMPLETE),
            when("blocked", method="published", measure=_NOT_MAD),
            when(
                "pairwise", test="anomd", method="published", measure=_NOT_GMD, design=INDEPENDENT
            ),
            when("pairwise", test="anomd", method="published", measure=_NOT_MAD, design=_PAIRED),
        ],
        "anomd has no published fit for this analysis, only for measure='gmd' in oneway and "
        "measure='mad' in blocked: use method='auto', 'asymptotic', 'exact', 'permutation' or "
        "'simulation'",
    ),
    Rule(
        "rearranged_unequal_spreads",
        [
            when(("oneway", "blocked"), method=_EXCHANGING, equal_var=False, design=DESIGNS),
            when("pairwise", test="anomd", method=_EXCHANGING, equal_var=False),
            when(
                "factorial", method=_REARRANGING, center="mean", equal_var=False, design=INDEPENDENT
            ),
        ],
        "groups with unequal variances cannot be exchanged, so equal_var=False needs "
        "method='auto' or 'asymptotic'",
    ),
    Rule(
        "moments_about_the_median",
        [
            when(("oneway", "blocked"), method="moments", center="median", design=DESIGNS),
            when("pairwise", test="anomd", method="moments", center="median"),
        ],
        "moments do not tell the tail of a sum about the median: use method='auto' or 'splitting'",
    ),
    Rule(
        "unequal_medians_in_blocks",
        [
            when(("oneway", "blocked"), center="median", equal_var=False, design=_PAIRED),
            when("pairwise", test="anomd", center="median", equal_var=False, design=_PAIRED),
        ],
        "in blocks, equal_var=False tests the means: use center='mean'",
    ),
]

#: The functions that take `adjust` for their columns, but have no max-T.
_WITHOUT_MAX_T = ("blocked", "friedman", "energy", *get_args(ShiftTest), "factorial")
_OTHER_ADJUSTMENT = "use adjust='holm', which holds the same error"

_MAX_T = [
    Rule(
        "max_t_of_other_tests",
        [when(_WITHOUT_MAX_T, adjust="max_t")],
        f"adjust='max_t' is for oneway and kruskal: {_OTHER_ADJUSTMENT}",
    ),
    Rule(
        "max_t_of_centres_alone",
        [when(adjust="max_t", center="median"), when(adjust="max_t", equal_var=False)],
        "adjust='max_t' has no test about the median, or with equal_var=False: "
        + _OTHER_ADJUSTMENT,
    ),
    Rule(
        "max_t_with_roles",
        [when(adjust="max_t", **{role: True}) for role in ("by", "counts", "subjects")],
        "adjust='max_t' permutes whole rows, so it takes no by=, counts=, subjects= or tally: "
        + _OTHER_ADJUSTMENT,
    ),
    Rule(
        "max_t_of_other_storage",
        [when(adjust="max_t", storage=_without(STORAGES, DENSE))],
        f"adjust='max_t' takes a dense matrix in memory: make it one, or {_OTHER_ADJUSTMENT}",
    ),
]

#: Where several rules apply to a call, the first is raised.
RULES = [
    *_CENTRES_AND_MEASURES,
    *_ROLES_TOGETHER,
    *_STORAGE,
    *_PAIRWISE,
    *_STRATA_AND_SUBJECTS,
    *_METHODS_AND_STATISTICS,
    *_MAX_T,
]


def meets(call: Call, condition: Condition) -> bool:
    return all(getattr(call, fact) in values for fact, values in condition.items())


def rules_against(call: Call) -> list[Rule]:
    return [rule for rule in RULES if any(meets(call, own) for own in rule.conditions)]


def imagined_call(function: str, design: str, storage: str = DENSE, **facts: Any) -> Call:
    """Return all that would be known about a call, with the defaults for any other keywords. It
    lets the manual and the tests ask about calls without making them."""
    tests = FUNCTIONS.get(function, Function()).tests
    defaults: dict[str, Any] = {
        "test": tests[0] if tests else None,
        "measure": "gmd",
        "center": "mean",
        "method": "auto",
        "equal_var": True,
        "align": False,
        "alternative": "two-sided",
        "interval": "estimate",
        **dict.fromkeys(("control", "blocks", "crossed", *ROLES), False),
    }
    if function == "effects" and design == BLOCKS:  # It takes its blocks as strata.
        design = STRATA
    call = Call(function, design=design, storage=storage)._replace(**defaults | facts)
    return call._replace(test=resolved_test(call)) if function == "pairwise" else call


def is_allowed(call: Call) -> bool:
    """Whether an `imagined_call` runs, provided that its function has those keywords at all."""
    assert call.function is not None
    takes = FUNCTIONS.get(call.function, Function())
    is_taken = (
        call.method in takes.methods
        and call.center in takes.centers
        and call.storage in takes.storages
    )
    return is_taken and not rules_against(call)


# Going through the rules costs several times as much as a small analysis.
@functools.lru_cache(maxsize=1024)
def check(call: Call, /, **more_facts: Any) -> None:
    """Raise the error of the first rule against a call, to which `more_facts` are added."""
    call = call._replace(**more_facts)
    rules = rules_against(call)
    if rules:
        raise rules[0].error(rules[0].message.format(**call._asdict()))
