"""`pairwise` on many columns: each is compared as if it had been given alone."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import anomd
from anomd import Code
from anomd._engine import pairwise_each
from anomd._input import samples
from noted import codes_of, note_of

NAMES = ["revenue", "clicks", "single", "gappy", "no_c"]


@pytest.fixture(scope="module")
def trial():
    generator, rows = np.random.default_rng(0), np.arange(72)
    frame = pd.DataFrame({"arm": np.array(list("ABC"))[rows % 3], "site": rows // 36})
    frame = frame.assign(user=rows // 3, shop=rows % 5, n=rows % 4 + 1, age=generator.random(72))
    frame["revenue"] = generator.lognormal(size=72) + rows % 3
    frame["clicks"] = generator.poisson(3, 72)
    frame["single"] = generator.normal(size=72).round(1).astype("f4")
    frame["gappy"] = np.where(rows % 7 == 0, np.nan, generator.normal(size=72))
    frame["no_c"] = np.where(rows % 3 == 2, np.nan, generator.normal(size=72))
    return frame


def assert_each_is_alone(result, alone):
    """`alone` has the result of each analysis's own call, by its index."""
    assert {name: result[name].to_dict() for name in alone} == {
        name: own.to_dict() for name, own in alone.items()
    }
    assert result.letters == {name: own.letters for name, own in alone.items()}
    for field in ("estimate", "low", "high", "pvalue", "adjusted_pvalue", "group1"):
        expected = np.concatenate([getattr(own, field) for own in alone.values()])
        np.testing.assert_array_equal(getattr(result, field), expected)
    assert result.n.ravel().tolist() == [own.n for own in alone.values()]
    assert result.n_dropped.ravel().tolist() == [own.n_dropped for own in alone.values()]
    centres = result.groups.centers.reshape(len(alone), -1)
    for row, own in zip(centres, alone.values(), strict=True):
        np.testing.assert_array_equal(row[: len(own.groups)], own.groups.centers)


SETTINGS = [
    {},
    {"control": "A", "alternative": "greater"},
    {"center": "median"},
    {"equal_var": False, "adjust": "bh"},
    {"interval": "test", "adjust": "bonferroni"},
    {"nan_policy": "propagate"},
    *({"test": test} for test in ("rank_sum", "dunn", "tukey", "games_howell", "energy")),
    {"test": "dunnett", "control": "B"},
    {"counts": "n"},
    {"strata": "shop"},
    {"covariates": "age"},
    {"subjects": "user"},
    {"subjects": "user", "test": "rank_sum"},
    {"subjects": "shop"},
    {"subjects": ["arm", "shop"]},
    {"subjects": ["arm", "shop"], "covariates": "age"},
    {"blocks": "user", "align": True},
    {"blocks": "user", "test": "sign_test"},
]


@pytest.mark.parametrize("keywords", SETTINGS, ids=str)
def test_each_column_equals_its_own_call(trial, keywords):
    names = NAMES[:-1] if "blocks" in keywords else NAMES  # No block has all of the last.
    alone = {name: anomd.pairwise(name, "arm", data=trial, **keywords) for name in names}
    assert_each_is_alone(anomd.pairwise(names, "arm", data=trial, **keywords), alone)


@pytest.mark.parametrize("keywords", [{}, {"counts": "n"}, {"test": "rank_sum"}], ids=str)
def test_keys_come_before_columns(trial, keywords):
    result = anomd.pairwise(NAMES, "arm", data=trial, by="site", **keywords)
    alone = {
        (site, name): anomd.pairwise(name, "arm", data=trial[trial.site == site], **keywords)
        for site, name in itertools.product((0, 1), NAMES)
    }
    assert_each_is_alone(result, alone)
    assert (result.keys, result.columns, result.n.shape) == ((0, 1), tuple(NAMES), (2, 5))
    table = result.to_pandas()
    assert list(table)[:4] == ["site", "column", "group1", "group2"]
    rows = [name for name, own in alone.items() for _ in range(len(own))]
    assert list(zip(table.site, table.column, strict=True)) == rows
    assert "adjusted within each key and column" in str(result)
    with pytest.raises(KeyError, match=r"give a key and a column.*'revenue'"):
        result["revenue"]


def test_welchs_tests_against_scipy(trial):
    result = anomd.pairwise(
        NAMES[:2], "arm", data=trial, control="A", measure="variance", equal_var=False
    )
    arms = {arm: trial[trial.arm == arm] for arm in "ABC"}
    expected = [
        stats.ttest_ind(arms[arm][name], arms["A"][name], equal_var=False).pvalue
        for name in NAMES[:2]
        for arm in "BC"
    ]
    assert result.pvalue == approx(expected)
    by_column = np.reshape(expected, (2, 2))
    least = by_column.min(axis=1, keepdims=True)
    holm = np.minimum(np.maximum(2 * least, by_column), 1)
    assert result.adjusted_pvalue == approx(holm.ravel())


def test_the_forms_of_many_columns(trial):
    expected = anomd.pairwise(NAMES, "arm", data=trial, by="site")
    frame = trial[NAMES]
    by_frame = anomd.pairwise(frame, trial.arm, by=trial.site)
    assert by_frame.to_dict() == expected.to_dict()
    cube = xr.DataArray(frame.to_numpy().T, dims=["metric", "row"])
    arm, site = (xr.DataArray(trial[name].to_numpy(), dims="row") for name in ("arm", "site"))
    for matrix in (frame.to_numpy(), cube):
        result = anomd.pairwise(matrix, arm, by=site)
        assert result.columns == (0, 1, 2, 3, 4)
        assert result[1, 0].pvalue == approx(expected[1, "revenue"].pvalue)
    separate = anomd.pairwise({arm: part[NAMES] for arm, part in trial.groupby("arm")})
    assert separate.to_dict() == anomd.pairwise(NAMES, "arm", data=trial).to_dict()


@pytest.mark.parametrize("max_values", [8, 1000])
@pytest.mark.parametrize("keywords", [{}, {"by": "site"}, {"test": "rank_sum"}], ids=str)
def test_a_tally_of_several_columns(trial, max_values, keywords):
    tally = anomd.Tally(NAMES, ["arm", "site"], data=trial, max_values=max_values)
    result = anomd.pairwise(NAMES, "arm", data=tally, control="A", **keywords)
    for name in NAMES:
        alone = anomd.pairwise(name, "arm", data=tally, control="A", **keywords)
        own, alone = (result[1, name], alone[1]) if "by" in keywords else (result[name], alone)
        assert own.to_pandas().equals(alone.to_pandas())
        assert (own.n, own.n_dropped, own.notes) == (alone.n, alone.n_dropped, alone.notes)


@pytest.mark.parametrize("keywords", [{}, {"test": "tukey"}, {"subjects": "user"}], ids=str)
def test_columns_that_cannot_be_tested_leave_the_others(trial, keywords):
    frame = trial.assign(
        empty=np.nan,
        one_arm=trial.revenue.where(trial.arm == "A"),
        no_control=trial.revenue.where(trial.arm != "A"),
        infinite=trial.revenue.where(trial.index > 0, np.inf),
    )
    names = ["empty", "one_arm", "revenue", "no_control", "infinite"]
    result = anomd.pairwise(names, "arm", data=frame, control="A", **keywords)
    alone = anomd.pairwise("revenue", "arm", data=frame, control="A", **keywords)
    assert result.to_pandas().drop(columns="column").equals(alone.to_pandas())
    named = "Columns 'empty', 'one_arm', 'no_control', 'infinite': "
    assert note_of(result, Code.NOT_COMPARED).startswith(named)
    with pytest.raises(KeyError, match="for the column 'empty'"):
        result["empty"]
    with pytest.raises(ValueError, match="no column has two groups"):
        anomd.pairwise(names[3:], "arm", data=frame, control="A", **keywords)


def test_a_column_whose_design_fails_leaves_the_others(trial):
    frame = trial.assign(aliased=trial.revenue.where(trial.site == 0))
    result = anomd.pairwise(["aliased", "revenue"], "arm", data=frame, covariates="site")
    assert list(result.letters) == ["revenue"]
    assert Code.NOT_COMPARED in codes_of(result)
    with pytest.raises(ValueError, match="for the column 0, a covariate is constant"):
        anomd.pairwise(frame[["aliased"] * 2].to_numpy(), frame.arm, covariates=frame.site)


def test_a_constant_column_is_no_evidence(trial):
    result = anomd.pairwise(["zero", "revenue"], "arm", data=trial.assign(zero=0))
    assert result["zero"].pvalue.tolist() == [1, 1, 1]
    assert note_of(result, Code.CONSTANT).startswith("Column 'zero': ")


def test_errors_name_their_cause(trial):
    with pytest.raises(ValueError, match="missing value"):
        anomd.pairwise(NAMES, "arm", data=trial, nan_policy="raise")
    with pytest.raises(ValueError, match="control is 'D'"):
        anomd.pairwise(NAMES, "arm", data=trial, control="D")
    with pytest.raises(ValueError, match="for the column 'gappy', within subjects"):
        anomd.pairwise(NAMES, "arm", data=trial, subjects="user", center="median")
    with pytest.raises(ValueError, match="a figure takes one column: index the result by it"):
        anomd.plot.pairwise(anomd.pairwise(NAMES, "arm", data=trial))


def test_the_limit_is_checked_before_any_pair(monkeypatch):
    monkeypatch.delattr(pairwise_each, "compare_groups")
    with pytest.raises(ValueError, match="102 columns make 504,900 pairs, over the limit"):
        anomd.pairwise(np.zeros((200, 102)), np.arange(200) // 2)


def test_the_labels_are_coded_once(trial, monkeypatch):
    calls, encode = [], samples.encode
    monkeypatch.setattr(samples, "encode", lambda *given: calls.append(1) or encode(*given))
    anomd.pairwise(NAMES, "arm", data=trial)
    assert len(calls) == 1


def test_it_prints_and_pickles_without_the_callers_data(trial):
    matrix = np.asfortranarray(trial[NAMES].to_numpy())
    expected = anomd.pairwise(matrix, trial.arm, test="rank_sum").to_dict()
    result = anomd.pairwise(matrix, trial.arm, test="rank_sum")
    matrix[:] = 0
    stored = pickle.loads(pickle.dumps(result))
    assert stored.to_dict() == expected
    assert stored[3].to_dict() == result[3].to_dict()
    assert str(stored) == str(result)
    assert "adjusted within each column, not across them.\n5 columns" in str(result)


def test_a_long_table_prints_its_clearest_pairs_first():
    matrix, is_treated = np.random.default_rng(0).normal(size=(40, 70)), np.arange(40) >= 20
    matrix[is_treated, 65] += 5
    result = anomd.pairwise(matrix, is_treated)
    _, first_row, *_ = str(result).split("\n\n")[1].splitlines()
    assert first_row.startswith("65 ")
    assert result.to_pandas()["column"].tolist() == list(range(70))


def test_a_note_on_intervals_leaves_its_figures_to_the_column():
    y = np.r_[np.arange(60) % 10 + 4, np.arange(59) % 10, -900]
    result = anomd.pairwise(np.c_[y, 2 * y], np.arange(120) // 60)
    assert note_of(result, Code.INTERVAL_DISAGREES).startswith("Columns 0, 1: For some pairs")
    assert "own interval is" in note_of(result[1], Code.INTERVAL_DISAGREES)
