"""Every result prints, converts and pickles, however little the data had to say."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from call_table import PLAIN_NUMBERS, WITHIN, for_calls
from seeded_tables import with_values


def rows_of(table):
    return np.arange(len(table["g"]))


#: For each, the rows that lose their values.
GAPS = {
    "a_few": lambda table: rows_of(table) % 29 == 7,
    "a_group": lambda table: table["g"] == 1,
    "all_but_a_group": lambda table: table["g"] != 0,
}
#: For each, the values that it gives a table.
DEGENERATE = {
    "constant": lambda table: np.full(len(table["g"]), 0.1),
    "constant_in_groups": lambda table: 0.1 * table["g"],
    "one_differs": lambda table: 1.0 * (rows_of(table) == 2),
}

for_results = for_calls(lambda call: call.function not in PLAIN_NUMBERS)


def needs_complete_subjects(call):
    with_gaps = replace(call, design_name="within_gaps")
    return call.design_name in WITHIN and not with_gaps.is_allowed()


def assert_usable(result):
    text, html = str(result), result._repr_html_()
    assert text.strip()
    assert html.strip()
    as_json = json.dumps(result.to_dict(), allow_nan=False)
    assert result.to_pandas().shape == result.to_polars().shape
    restored = pickle.loads(pickle.dumps(result))
    assert str(restored) == text
    assert restored._repr_html_() == html
    assert json.dumps(restored.to_dict(), allow_nan=False) == as_json


@for_results
def test_ordinary_data(call):
    assert_usable(call.run(call.table("decimals")))


@pytest.mark.parametrize("values", DEGENERATE)
@for_results
def test_degenerate_values(call, values):
    table = call.table("decimals")
    assert_usable(call.run(with_values(table, lambda _: DEGENERATE[values](table))))


@pytest.mark.parametrize("gaps", GAPS)
@for_results
def test_missing_values(call, gaps):
    table = call.table("decimals")
    table["y"][GAPS[gaps](table)] = np.nan
    for policy in ("omit",) if call.function == "diagnose" else ("omit", "propagate"):
        try:
            result = call.run(table, nan_policy=policy)
        except ValueError:
            # Data that have lost a group, or whose subjects are no longer complete, may be
            # refused. Whatever is returned must work.
            if gaps == "a_few" and not needs_complete_subjects(call):
                raise
        else:
            assert_usable(result)
