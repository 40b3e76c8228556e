"""A tally gives an analysis the answer of its rows, and says so where it has rounded them."""

import inspect
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import anomd
from anomd import Code
from answers import answer_of, assert_same
from call_table import ARRAYS_ONLY, for_calls, parameters_of
from noted import codes_of, figures_of, note_of

ROUNDING = (Code.ROUNDED_TIES, Code.ROUNDED_MEDIANS)


def takes_a_tally(call):
    has_own_roles = bool({"counts", "blocks"} & call.design.roles.keys())
    return "counts" in parameters_of(call.function) and not has_own_roles


def tally_of(table, **keywords):
    """Count every column, so that an analysis must sum over those that it does not name."""
    labels = [name for name in table if name not in ("y", "z")]
    return anomd.Tally(["y", "z"], labels, data=table, **keywords)


def with_gaps(table):
    gaps = {name: table[name].astype(float) for name in ("y", "z", "g", "key") if name in table}
    for start, column in enumerate(gaps.values()):
        column[3 * start :: 29] = np.nan
    return table | gaps


def rounding_codes(result):
    return [code for code in codes_of(result) if code in ROUNDING]


@for_calls(takes_a_tally)
def test_an_exact_tally_gives_the_answer_of_its_rows(call):
    table = call.table("decimals")
    if "subjects" not in call.design.roles:  # Gaps would give those another design.
        table = with_gaps(table)
    found, expected = call.run(tally_of(table)), call.run(table)
    assert_same(answer_of(found), answer_of(expected))
    assert codes_of(found) == codes_of(expected)
    assert found.settings.rounding is None
    assert "tally" not in str(found)


@for_calls(lambda call: takes_a_tally(call) and not call.settings)
def test_a_rounded_tally_gives_the_answer_of_the_rounded_rows_and_says_how_closely(call):
    table = call.table("continuous")
    tally = tally_of(table, max_values=16)
    listed = tally.to_pandas()
    rounded, moved = dict(table), []
    for name in ("y", "z"):
        # Bins keep the order of the values, so the midpoints can be dealt out by rank.
        own = listed[listed["column"] == name]
        rounded[name] = np.sort(own["value"].repeat(own["count"]))[table[name].argsort().argsort()]
        if name in call.columns:
            moved.append(abs(table[name] / rounded[name] - 1).max())
    found = pickle.loads(pickle.dumps(call.run(tally)))
    assert_same(answer_of(found), answer_of(call.run(rounded)))
    assert found.settings.rounding == pytest.approx(max(moved))
    for text in (str(found), found._repr_html_()):
        assert f"each by at most {100 * max(moved):.2g}% of itself" in text
    assert set(rounding_codes(found)) == {Code.ROUNDED_TIES}


@for_calls(
    lambda call: (
        "counts" not in parameters_of(call.function)
        and call.function not in ARRAYS_ONLY
        and call.design_name in ("one_factor", "blocks")
        and call.settings.keys() <= {"test", "coefficients"}
    )
)
def test_a_function_without_counts_refuses_a_tally(call):
    with pytest.raises(TypeError, match="does not take a tally: oneway"):
        call.run(tally_of(call.table("decimals")))


def test_the_refusal_names_the_functions_that_take_one():
    functions = [name for name in anomd.__all__ if inspect.isfunction(getattr(anomd, name))]
    with pytest.raises(TypeError) as refusal:
        anomd.diagnose("y", data=anomd.Tally("y"))
    named = set(re.findall(r"\w+", str(refusal.value).split(":")[1])) & set(functions)
    assert named == {name for name in functions if "counts" in parameters_of(name)}


def survey():
    rng = np.random.default_rng(0)
    rows = 400
    return pd.DataFrame(
        {
            "y": rng.normal(size=rows).round(1),
            "z": rng.poisson(3, rows),
            "single": rng.integers(0, 30, rows).astype(np.float32) / 10,
            "wait": pd.to_timedelta(rng.integers(0, 50, rows), "ms"),
            "answer": pd.Categorical.from_codes(rng.integers(-1, 3, rows), ["no", "ok", "a"], True),
            "dose": pd.Categorical.from_codes(rng.integers(0, 3, rows), [5, 1, 20], True),
            "g": pd.Categorical(rng.choice(["low", "mid", "high"], rows), ["low", "mid", "high"]),
            "site": rng.choice(np.array(["b", "a", None]), rows),
            "day": rng.choice([10, 9], rows),
        }
    )


SURVEY = survey()
SURVEY_TALLY = anomd.Tally(list(SURVEY)[:6], list(SURVEY)[6:], data=SURVEY)


@pytest.mark.parametrize(
    ("function", "y", "groups", "keywords"),
    [
        ("oneway", "y", ["g", "day"], {}),
        ("oneway", ["z", "y"], "g", {"by": ["site", "day"]}),
        ("oneway", ["y", "z"], "g", {"strata": ["site", "day"]}),
        ("oneway", ["y", "z"], "g", {"nan_policy": "raise"}),
        ("oneway", "y", "site", {"nan_policy": "propagate"}),
        ("oneway", ["y"], "g", {}),
        ("oneway", "single", "g", {"center": "median"}),
        ("oneway", "dose", "g", {}),
        ("kruskal", ["answer", "dose", "wait"], "g", {}),
        ("kruskal", ["answer", "dose"], "g", {"nan_policy": "propagate"}),
        ("effects", "wait", "g", {"by": "site"}),
        ("effects", ["y", "z"], "g", {"covariates": "day"}),
        ("pairwise", "answer", "g", {"test": "rank_sum", "control": "mid"}),
        ("factorial", ["y", "z"], ["g", "site", "day"], {}),
    ],
)
def test_labels_units_and_gaps_are_those_of_the_rows(function, y, groups, keywords):
    if function != "effects":
        keywords = keywords | {"method": "asymptotic"}
    found, expected = (
        getattr(anomd, function)(y, groups, data=data, **keywords)
        for data in (pickle.loads(pickle.dumps(SURVEY_TALLY)), SURVEY)
    )
    # The advice in a note may differ for counted rows.
    tables = (own.to_pandas().drop(columns="notes", errors="ignore") for own in (found, expected))
    pd.testing.assert_frame_equal(*tables)
    assert codes_of(found) == codes_of(expected)
    assert found.settings == expected.settings


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "message"),
    [
        (("y", "nope"), {}, ValueError, "there is no column 'nope'"),
        (("day", "g"), {}, ValueError, "'day', which is a label of the tally"),
        (("y", "z"), {}, ValueError, "'z', which the tally has counted as values"),
        (("y", "g"), {"covariates": "z"}, ValueError, "'z', which the tally has counted as values"),
        (("y", [0, 1]), {}, (TypeError, ValueError), "column"),
        ((np.ones(3), "g"), {}, TypeError, "y must name its columns"),
        ((["y", "z"],), {}, ValueError, "cannot be compared with each other"),
        (("y", "g"), {"counts": "z"}, ValueError, "leave out counts="),
        (("y", "g"), {"blocks": "day"}, ValueError, "has no blocks: use strata="),
        (("y", "site"), {"nan_policy": "raise"}, ValueError, "is missing"),
        (("answer", "g"), {}, TypeError, "only a rank test"),
    ],
)
def test_calls_that_a_tally_cannot_serve(arguments, keywords, error, message):
    with pytest.raises(error, match=message):
        anomd.pairwise(*arguments, data=SURVEY_TALLY, **keywords)


def test_two_columns_are_not_two_samples():
    with pytest.raises(ValueError, match="cannot be compared with each other"):
        anomd.rank_sum("y", "z", data=SURVEY_TALLY)


def with_one_shared_bin(rows, shared, where=0.5):
    """Return whole numbers, of which so many `shared` ones about a quantile are made equal. One of
    those is then moved by its last bit, so that a tally of one value fewer joins just them."""
    y = np.arange(1.0, rows + 1)
    first = int(where * (rows - shared))
    y[first : first + shared] = y[first]
    y[first] = np.nextafter(y[first], np.inf)
    return y


def barely_rounded(y, **labels):
    labels = {"g": np.arange(len(y)) % 2} | labels
    distinct = len(np.unique(y))
    return anomd.Tally("y", list(labels), data={"y": y} | labels, max_values=distinct - 1)


@pytest.mark.parametrize(("shared", "is_noted"), [(100, False), (101, True)])
def test_the_note_on_ties_begins_at_one_pair_in_a_hundred(shared, is_noted):
    found = anomd.kruskal("y", "g", data=barely_rounded(with_one_shared_bin(1000, shared)))
    assert rounding_codes(found) == [Code.ROUNDED_TIES] * is_noted
    if is_noted:
        # The larger half of the shared rows is in one group of 500.
        assert figures_of(found, Code.ROUNDED_TIES)["share"] == pytest.approx(51 * 50 / 500 / 499)


def test_ties_that_the_rows_had_already_are_no_fault_of_the_rounding():
    y = np.concatenate([np.zeros(5000), with_one_shared_bin(1000, 2)])
    found = anomd.oneway("y", "g", data=barely_rounded(y), center="median", equal_var=False)
    assert found.settings.rounding > 0
    assert rounding_codes(found) == []


@pytest.mark.parametrize(("rows", "is_noted"), [(99, False), (100, True)])
def test_narrow_groups_that_are_tied_with_each_other_are_noted(rows, is_noted):
    y = with_one_shared_bin(10_000, 2 * rows, where=0)
    g = np.where(np.arange(10_000) < 2 * rows, np.arange(10_000) % 2, 2)
    found = anomd.pairwise("y", "g", data=barely_rounded(y, g=g), test="rank_sum")
    assert rounding_codes(found) == [Code.ROUNDED_TIES] * is_noted


def test_rows_without_a_label_do_not_count_towards_the_notes():
    y = with_one_shared_bin(1000, 500, where=0)
    g = np.where(np.arange(1000) < 500, np.nan, np.arange(1000) % 2)
    assert rounding_codes(anomd.kruskal("y", "g", data=barely_rounded(y, g=g))) == []


@pytest.mark.parametrize(
    ("function", "keywords", "most"),
    [
        ("oneway", {}, 50),
        ("oneway", {"measure": "mad"}, 50),
        ("oneway", {"equal_var": False}, 5),
        ("effects", {}, 5),
        ("pairwise", {}, 5),
    ],
)
def test_the_note_on_medians_begins_at_a_share_of_the_root_of_the_rows(function, keywords, most):
    def codes(shared, where=0.5, center="median"):
        tally = barely_rounded(with_one_shared_bin(10_000, shared, where))
        analyse = getattr(anomd, function)
        return rounding_codes(analyse("y", "g", data=tally, center=center, **keywords))

    assert codes(most + 1) == [Code.ROUNDED_MEDIANS]
    assert codes(most) == codes(most + 1, where=0.4) == codes(most + 1, center="mean") == []


@pytest.mark.parametrize("function", [anomd.kruskal, anomd.effects, anomd.pairwise])
def test_each_key_is_judged_alone(function):
    y = with_one_shared_bin(1600, 400, where=0)
    site = np.repeat(np.array(["b", "c", None, "a"]), 400)
    found = function(
        "y", "g", by=["day", "site"], data=barely_rounded(y, site=site, day=np.zeros(1600, int))
    )
    assert found.keys == ((0, "a"), (0, "b"), (0, "c"))
    assert note_of(found, Code.ROUNDED_TIES).startswith("Key '0 / b':")


def test_each_column_is_judged_alone():
    rows = {"y": with_one_shared_bin(1000, 300), "z": np.arange(1000) % 7, "g": np.arange(1000) % 2}
    tally = anomd.Tally(["y", "z"], "g", data=rows, max_values=701)
    both = anomd.oneway(["z", "y"], "g", data=tally)
    assert note_of(both, Code.ROUNDED_TIES).startswith("Column 'y':")
    assert anomd.oneway("z", "g", data=tally).settings.rounding is None
