"""Rounding is never taken for an effect."""

import numpy as np
import pytest

from answers import numbers, pvalues_of
from call_table import for_calls
from seeded_tables import with_values

#: Which way the last bits fall depends on the units, so each test tries several.
UNITS = (1.0, 0.4536, 1e-3 / 3, 2.54e5 / 7)
TYPES = pytest.mark.parametrize("dtype", ["float64", "float32"])


def in_each_unit(table, values, dtype):
    for unit in UNITS:
        stored = (unit * values).astype(dtype)
        yield table | {"y": stored, "z": stored}


def assert_no_finding(pvalues):
    # The effect is exactly zero, so no p-value may be small by chance. NaN passes.
    assert not (numbers(pvalues) < 0.2).any(), pvalues


def decimals_for(labels, seed=0):
    """Return one random decimal for each label, repeated in each of its rows."""
    return np.random.default_rng(seed).normal(20, 5, labels.max() + 1).round(1)[labels]


@TYPES
@for_calls(lambda call: call.has_pvalues)
def test_a_constant(call, dtype):
    table = call.table("continuous")
    for constant in in_each_unit(table, np.full(len(table["y"]), 0.1), dtype):
        assert_no_finding(pvalues_of(call.run(constant)))


@for_calls(lambda call: call.function == "effects")
def test_a_constant_has_no_effect_size(call):
    result = call.run(with_values(call.table("continuous"), lambda y: np.full(len(y), 0.1)))
    assert not (numbers(result.eta) > 0).any()
    assert not (result.low.max(axis=-1) > result.high.min(axis=-1) + 1e-15).any()


@TYPES
@for_calls(lambda call: call.has_pvalues and call.design.nuisance)
def test_an_exact_fit_to_what_the_design_removes(call, dtype):
    table = call.table("continuous", size=3)
    nuisance = table[call.design.nuisance]
    fit = nuisance + 32 if call.design.nuisance == "x" else decimals_for(nuisance)
    for fitted in in_each_unit(table, fit, dtype):
        assert_no_finding(pvalues_of(call.run(fitted)))


@TYPES
@for_calls(
    lambda call: (
        call.function == "factorial"
        and call.design.factors == ["g", "h"]
        and call.settings.get("interactions", True)
        # Values that add up need not have ranks that do.
        and call.settings.get("center") != "rank"
    )
)
def test_additive_factors_have_no_interaction(call, dtype):
    table = call.table("continuous", size=3)
    values = decimals_for(table["g"]) + decimals_for(table["h"], seed=1)
    for additive in in_each_unit(table, values, dtype):
        assert_no_finding(call.run(additive)["g", "h"].pvalue)


@TYPES
@for_calls(lambda call: call.has_pvalues and call.design_name.endswith("_unequal"))
def test_equal_subjects_with_unequal_numbers_of_rows(call, dtype):
    # Each subject has an even number of adjacent rows in a group, so all have the same average.
    table = call.table("continuous")
    for equal in in_each_unit(table, np.resize([0.1, 0.7], len(table["y"])), dtype):
        assert_no_finding(pvalues_of(call.run(equal)))


@TYPES
@pytest.mark.parametrize("size", [1, 3, 10])
@for_calls(
    lambda call: (
        call.function == "factorial"
        and call.design_name == "mixed"
        # Values with the same total need not have ranks with the same total.
        and call.settings.get("center") != "rank"
    )
)
def test_percentages_of_each_subjects_total_do_not_differ_between_subjects(call, size, dtype):
    table = call.table("continuous", size)
    totals = np.bincount(table["subject"], table["y"])[table["subject"]]
    for shares in in_each_unit(table, 100 * table["y"] / totals, dtype):
        # Any number here would be a ratio of two roundings, which is small by chance.
        assert np.isnan(call.run(shares)["h"].pvalue)
