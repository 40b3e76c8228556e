"""What the table of combinations allows runs, and what it refuses raises the table's error."""

import functools
import itertools
import re

import dask.array as da
import numpy as np
import pytest
from scipy import sparse

import anomd
from anomd._engine import combinations as table
from anomd._measures import MEASURES
from call_table import ONLY_IN_BLOCKS, TWO_SAMPLES, facts_of, parameters_of

#: Two groups in six pairs are few enough for every method.
PAIRS = np.arange(12) // 2
VALUES = np.random.default_rng(0).normal(size=12)
GROUPS = np.tile([0, 1], 6)
#: The arguments that give the rows a role, each with the design that it makes, if any.
ROLES = [
    ("blocks", PAIRS, table.BLOCKS),
    ("subjects", PAIRS, table.COMPLETE),
    ("subjects", np.array([0, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7]), table.INCOMPLETE),
    ("strata", PAIRS % 2, table.STRATA),
    ("by", PAIRS // 3, None),
    ("counts", np.ones(12, int), None),
    ("covariates", np.random.default_rng(1).normal(size=12), None),
]
FUNCTIONS = [name for name in table.FUNCTIONS if name != "score_features"]


def settings_of(function, most):
    """Yield each of a function's tests, with up to `most` other keywords off their defaults."""
    takes = table.FUNCTIONS[function]
    # The table has a rule for the median even where the function does not list it.
    centers = dict.fromkeys((*takes.centers, "median"))
    others = {
        "measure": [measure for measure in MEASURES if measure != "gmd"],
        "center": [center for center in centers if center != "mean"],
        "method": [method for method in takes.methods if method != "auto"],
        "equal_var": [False],
        "align": [True],
        "alternative": ["less"],
        "interval": ["test"],
    }
    if function != "pairwise":
        others["adjust"] = ["max_t"]
    names = [name for name in others if name in parameters_of(function)]
    tests = [{"test": test} for test in takes.tests] or [{}]
    if "dunnett" in takes.tests:
        tests.append({"test": "dunnett", "control": 0})
    for test, count in itertools.product(tests, range(most + 1)):
        for chosen in itertools.combinations(names, count):
            for values in itertools.product(*(others[name] for name in chosen)):
                yield test | dict(zip(chosen, values, strict=True))


def roles_of(function, count):
    """Yield the arguments of `count` roles that a function has, and the design that they make."""
    own = [role for role in ROLES if role[0] in parameters_of(function)]
    for chosen in itertools.combinations(own, count):
        arguments = {name: argument for name, argument, _ in chosen}
        designs = [design for _, _, design in chosen if design]
        design = designs[0] if designs else table.INDEPENDENT
        if len(arguments) == count and (design == table.BLOCKS or function not in ONLY_IN_BLOCKS):
            yield arguments, design


def cases_of(function):
    """Yield keywords, a design and a storage. The more roles there are, or the slower the storage,
    the fewer keywords are varied."""
    for count, most in [(0, 2), (1, 2), (2, 1)]:
        for (roles, design), settings in itertools.product(
            roles_of(function, count), list(settings_of(function, most))
        ):
            yield settings | roles, design, table.DENSE
    for storage in table.FUNCTIONS[function].storages[1:]:
        for count, most in [(0, 1), (1, 0)]:
            for roles, design in roles_of(function, count):
                lacks_keys = storage == table.DASK_KEYS and "by" not in roles
                has_keys = storage == table.DASK_COLUMN and "by" in roles
                if not (lacks_keys or has_keys or design == table.BLOCKS):
                    for settings in settings_of(function, most):
                        yield settings | roles, design, storage


def make_call(function, keywords, storage):
    y = {
        table.DENSE: lambda: VALUES,
        table.SPARSE: lambda: sparse.csc_array(VALUES[:, None]),
        table.DASK_COLUMN: lambda: da.from_array(VALUES),
        table.DASK_KEYS: lambda: da.from_array(VALUES),
        table.DASK_MATRIX: lambda: da.from_array(VALUES[:, None]),
    }[storage]()
    if "n_resamples" in parameters_of(function):
        keywords = keywords | {"n_resamples": 9}
    if function in TWO_SAMPLES:
        return getattr(anomd, function)(y, groups=GROUPS, **keywords)
    return getattr(anomd, function)(y, GROUPS, **keywords)


@functools.cache
def rules_raised_by(function):
    """Make every case's call, check it against the table, and return the names of those raised."""
    raised = set()
    for keywords, design, storage in cases_of(function):
        call = table.imagined_call(function, design, storage, **facts_of(keywords))
        rules = table.rules_against(call)
        if not rules:
            make_call(function, keywords, storage)
            continue
        with pytest.raises((ValueError, TypeError)) as caught:
            make_call(function, keywords, storage)
        message = re.sub(r"^for the key \d, ", "", str(caught.value))
        matching = {
            rule.name
            for rule in rules
            if caught.type is rule.error and message == rule.message.format(**call._asdict())
        }
        assert matching, (call, message)
        raised |= matching
    return raised


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_call_runs_or_is_refused_as_the_table_says(function):
    rules_raised_by(function)


def in_sparse_chunks():
    return da.from_array(VALUES[:, None]).map_blocks(sparse.csr_array)


#: A call for each rule that the cases do not reach.
OTHER_CALLS = {
    "sparse_chunks_in_effects": lambda: anomd.effects(in_sparse_chunks(), GROUPS),
    "simulated_alignment": lambda: anomd.simulate_null(sizes=[3, 3], align=True),
}


@pytest.mark.parametrize("rule", table.RULES, ids=lambda rule: rule.name)
def test_each_rule_is_raised(rule):
    if rule.name in OTHER_CALLS:
        with pytest.raises(rule.error, match=re.escape(rule.message)):
            OTHER_CALLS[rule.name]()
    else:
        assert any(rule.name in rules_raised_by(function) for function in FUNCTIONS)


def test_a_model_of_two_factors_is_not_rearranged():
    (rule,) = (rule for rule in table.RULES if rule.name == "rearranged_model")
    with pytest.raises(rule.error, match=re.escape(rule.message)):
        anomd.factorial(VALUES, [GROUPS, PAIRS % 2], method="exact")


def test_the_rules_have_distinct_names_and_speak_of_facts():
    assert len({rule.name for rule in table.RULES}) == len(table.RULES)
    for rule in table.RULES:
        for condition in rule.conditions:
            assert condition.keys() <= set(table.Call._fields)
