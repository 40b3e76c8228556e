"""An effect far above the rounding is never taken for rounding."""

import numpy as np
import pytest

from answers import answer_of, assert_same, pvalues_of
from call_table import for_calls

#: Each effect is about a thousand times the last bit of values of size 1, or more.
SMALL_EFFECTS = [("float32", 1e-4), ("float64", 1e-11)]


def plain_effect(table):
    """Return values whose groups lie two standard deviations apart."""
    return np.random.default_rng(2).normal(size=len(table["g"])) + 2 * table["g"]


def pvalues_on(call, table, values):
    # Draws would be slow at these sizes, and could not give a p-value as small as these.
    method = {} if call.function == "score_features" else {"method": "asymptotic"}
    return pvalues_of(call.run(table | {"y": values, "z": values}, **method))


def assert_still_found(found, expected):
    # Rounding moves each value by under 1% of the noise, so half of log p is a wide margin.
    plain = expected < 1e-3
    assert plain.any()
    assert (found[plain] <= np.sqrt(np.maximum(expected[plain], 1e-300))).all(), (found, expected)


def sees_within_strata(call):
    """The mean absolute deviation is blind in a stratum that lies on one side of the centre."""
    in_strata = call.design.nuisance in ("block", "stratum", "subject")
    weighs_raw_values = call.design.factors == "g" and not call.settings.get("align")
    return not (call.settings.get("measure") == "mad" and in_strata and weighs_raw_values)


def has_variance_within_subjects(call):
    """Pooled ranks have none where the subjects lie far apart and each orders the groups alike, as
    the averages of many rows do here. The result is then NaN, with a note."""
    return str(call) != "factorial-center=rank-within_unequal"


def removes_a_nuisance(call):
    can_see = sees_within_strata(call) and has_variance_within_subjects(call)
    return call.has_pvalues and call.design.nuisance and can_see


@pytest.mark.parametrize(("dtype", "effect"), SMALL_EFFECTS)
@for_calls(removes_a_nuisance)
def test_a_small_effect_beside_what_the_design_removes(call, dtype, effect):
    # An allowance for rounding that grows with the rows shows only where there are many of them.
    size = {"blocks": 250, "within_unequal": 4}.get(call.design_name, 100)
    table = call.table("continuous", size)
    nuisance = table[call.design.nuisance]
    if call.design.nuisance == "x":
        large = nuisance / 20
    else:
        large = np.random.default_rng(3).normal(size=nuisance.max() + 1)[nuisance]
    # The reference is in float64 and far above its rounding. It is no larger than it need be, since
    # a test of unaligned values changes once the blocks overlap.
    expected = pvalues_on(call, table, large + max(effect, 1e-7) * plain_effect(table))
    found = pvalues_on(call, table, (large + effect * plain_effect(table)).astype(dtype))
    assert_still_found(found, expected)


@pytest.mark.parametrize(("dtype", "effect"), SMALL_EFFECTS)
@for_calls(lambda call: call.has_pvalues)
def test_a_small_effect_beside_a_large_offset(call, dtype, effect):
    table = call.table("continuous", size=4 if call.design_name.endswith("_unequal") else 20)
    values = plain_effect(table)
    found = pvalues_on(call, table, (values + 1 / effect).astype(dtype))
    assert_still_found(found, pvalues_on(call, table, values))


def compares_each_pair_alone(call):
    pools = call.settings.get("test") in ("tukey", "dunnett", "dunn")
    # Subjects with unequal rows are compared by their mean ranks among all the groups' rows.
    pools |= call.settings.get("test") == "rank_sum" and call.design_name.endswith("_unequal")
    adjusted = call.design_name in ("covariate", "mixed_cells")
    return call.function == "pairwise" and not pools and not adjusted


@pytest.mark.parametrize("wild", [1e20, -1e20])
@for_calls(compares_each_pair_alone)
def test_a_pair_ignores_a_wild_value_in_a_third_group(call, wild):
    table = call.table("decimals")
    in_third = (table["g"] == 2) & (table.get("count", 1) > 0)
    spoiled = table["y"].copy()
    spoiled[np.flatnonzero(in_third)[0]] = wild

    def first_pair(values):
        answer = answer_of(call.run(table | {"y": values}))
        fields = ("estimate", "low", "high", "statistic", "pvalue", "sampling_error")
        return {name: answer[name][:1] for name in fields if name in answer}

    assert_same(first_pair(spoiled), first_pair(table["y"]))
