"""An answer does not depend on the order of the rows, the units, or an offset."""

import numpy as np
import pytest

from answers import answer_of, assert_same, in_first_units
from call_table import for_calls
from seeded_tables import WITH_TIES, take, with_values


def assert_same_in_units(call, table, expected, scale=1.0, offset=0.0):
    found = answer_of(call.run(with_values(table, lambda values: scale * values + offset)))
    assert_same(in_first_units(call, found, scale, offset), expected)


def assert_same_in_any_order(call, table):
    expected = answer_of(call.run(table))
    rows = np.arange(len(table["y"]))
    shuffled = np.random.default_rng(1).permutation(rows)
    for order in (shuffled, np.argsort(table["y"], kind="stable"), rows[::-1]):
        assert_same(answer_of(call.run(take(table, order))), expected)


@pytest.mark.parametrize("kind", WITH_TIES)
@for_calls()
def test_the_order_of_rows(call, kind):
    assert_same_in_any_order(call, call.table(kind))


@for_calls(
    lambda call: (
        call.settings.get("measure") == "mad"
        and call.design_name in ("one_factor", "strata", "two_factors")
    )
)
def test_the_order_of_thousands_of_answers_that_equal_their_mean(call):
    # Rounding piles up along sorted rows, and only in some tables is it enough to move the mean
    # off the middle answer. These are too short to be tallied, which would hide that.
    for seed in range(6):
        assert_same_in_any_order(call, call.table("likert", size=35, seed=seed))


@pytest.mark.parametrize("kind", WITH_TIES)
@for_calls()
def test_ordinary_units(call, kind):
    table = call.table(kind)
    expected = answer_of(call.run(table))
    for scale in (0.4536, 1e-3, 1e6):
        assert_same_in_units(call, table, expected, scale)


@pytest.mark.parametrize(("kind", "offset"), [("decimals", -273.15), ("likert", 1e6)])
@for_calls()
def test_an_offset(call, kind, offset):
    table = call.table(kind)
    assert_same_in_units(call, table, answer_of(call.run(table)), offset=offset)


@for_calls()
def test_extreme_units(call):
    # The last scale is subnormal, but still leaves the values 13 digits.
    table = call.table("continuous")
    expected = answer_of(call.run(table))
    for scale in (1e150, 1e-150, 1e-310):
        assert_same_in_units(call, table, expected, scale)


@for_calls()
def test_subnormal_values_beside_ordinary_ones_are_merely_tiny(call):
    table = call.table("continuous")

    def with_lower_half_times(scale):
        return with_values(table, lambda y: np.where(y < np.median(y), scale * y, y))

    expected = answer_of(call.run(with_lower_half_times(1e-30)))
    assert_same(answer_of(call.run(with_lower_half_times(1e-310))), expected)


@for_calls(lambda call: call.design_name == "long")
def test_values_a_few_steps_from_zero_are_merely_tiny(call):
    # Half the values are small whole multiples of a step, so they tie alike whatever the step is.
    rng = np.random.default_rng(0)
    table = with_values(call.table("continuous"), lambda y: rng.normal(size=len(y)))
    tiny = np.arange(len(table["y"])) % 2 == 0

    def answer(steps, step):
        changed = with_values(table, lambda y: np.where(tiny, np.round(steps * y) * step, y))
        return answer_of(call.run(changed))

    for steps in (4, 10, 16, 17, 40):
        assert_same(answer(steps, 2.0**-1074), answer(steps, 2.0**-200))


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (0.4536, 1e6)])
@for_calls(lambda call: "covariates" in call.design.roles)
def test_the_units_of_a_covariate(call, scale, offset):
    table = call.table("decimals")
    found = answer_of(call.run(table | {"x": scale * table["x"] + offset}))
    if call.function == "factorial":
        # Its only estimates are the slopes, which are per unit of the covariate.
        found = in_first_units(call, found, 1 / scale)
    assert_same(found, answer_of(call.run(table)))
