"""An answer does not depend on how the same values and labels are stored."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse, stats

from anomd._engine.combinations import SPARSE
from answers import answer_of, assert_same, pvalues_of
from call_table import ARRAYS_ONLY, ONE_SAMPLE, TWO_SAMPLES, for_calls, matrix_of
from seeded_tables import LABELS, WITH_TIES, crossed, repeated, take, with_values

#: Neither of these is in alphabetical order.
TIMES = ["pre", "mid", "post"]
ANSWERS = ["never", "rarely", "sometimes", "often", "always"]


def data_set(table):
    return xr.Dataset({name: ("row", column) for name, column in table.items()})


def is_counted(call):
    return "counts" in call.design.roles


def names_groups(call):
    return call.function not in (*ARRAYS_ONLY, *ONE_SAMPLE)


def reads_only_ranks(call):
    return call.function in ("kruskal", "friedman", *TWO_SAMPLES)


def control_among(call, labels):
    return {"control": labels[call.settings["control"]]} if "control" in call.settings else {}


@pytest.mark.parametrize("kind", WITH_TIES)
@for_calls()
def test_float32(call, kind):
    # Values are known to their last bit in either type, so the same ones tie. A float32 has seven
    # digits, and the cancellation in a small difference costs up to three of them.
    table = with_values(call.table(kind), lambda values: values / 10)
    single = with_values(table, np.float32)
    assert_same(answer_of(call.run(single)), answer_of(call.run(table)), tolerance=1e-4)


@pytest.mark.parametrize("kind", WITH_TIES)
@for_calls(is_counted)
def test_counts_stand_for_their_rows(call, kind):
    table = call.table(kind)
    in_full = call.run(repeated(table, table["count"]), counts=None)
    assert_same(answer_of(call.run(table)), answer_of(in_full))


def rare_events(groups, total):
    """Return cells of equal size, in each of which a few hundred values are 1 and the rest 0."""
    cells = crossed(g=groups, h=2, stratum=2, y=2)
    events = np.random.default_rng(0).poisson(400 + 10 * cells["g"][::2])
    others = total // len(events) - events
    return cells | {"count": np.column_stack([others, events]).ravel()}


def close_answers(groups, total):
    """Return cells whose answers differ by as many standard errors at any total."""
    # Under these shares no answer lies at the mean, and the median is not between two answers.
    # Either would make the weights jump with the noise.
    cells = crossed(g=groups, h=2, stratum=2, y=5)
    shares = np.array([0.1, 0.15, 0.2, 0.3, 0.25])[cells["y"]]
    expected = total * shares / shares.sum()
    noise = np.random.default_rng(0).normal(size=len(cells["y"]))
    return cells | {"count": np.round(expected + noise * np.sqrt(expected)).astype(int)}


@pytest.mark.parametrize("counted", [rare_events, close_answers])
@for_calls(lambda call: is_counted(call) and call.has_pvalues)
def test_huge_counts_approach_a_limit(call, counted):
    # Both tables have limiting p-values, and the first total is within about 1% of them. It is
    # already too large to permute, so none of these p-values is sampled.
    near = call.run(counted(call.groups, 2 * 10**7))
    for total in (10**9, 10**11):
        found = call.run(counted(call.groups, total))
        np.testing.assert_allclose(pvalues_of(found), pvalues_of(near), rtol=0.03)


@for_calls(
    lambda call: (
        call.design_name == "counts"
        and call.function in ("oneway", "kruskal", "energy", "rank_sum")
        and call.settings.get("center") != "median"
        and "alternative" not in call.settings
    )
)
def test_the_limit_for_rare_events_is_pearsons_test(call):
    # With two values, every score is the same indicator. The tests that do not pool differ from
    # Pearson's only as the groups' variances do, which moves log p by a few percent.
    table = rare_events(call.groups, 3 * 10**9)
    by_group = table["count"].reshape(call.groups, -1, 2).sum(axis=1)
    expected = stats.chi2_contingency(by_group, correction=False).pvalue
    assert call.run(table).log_pvalue == pytest.approx(np.log(expected), rel=0.05)


@for_calls(lambda call: call.is_allowed(SPARSE))
def test_sparse_matrices(call):
    # The zeros lie among the values of one column, and below those of the other.
    table = call.table("likert")
    dense = matrix_of(table | {"y": 0.1 * (table["y"] - 2), "z": np.maximum(table["z"] - 3, 0)})

    def answer(matrix):
        if call.function in ARRAYS_ONLY:
            return answer_of(call.run_on(matrix, table["g"]))
        return answer_of(call.run_on(matrix, call.design.factors, data=table))

    expected = answer(dense)
    for form in (sparse.csr_array, sparse.csc_array):
        assert_same(answer(form(dense)), expected)


@for_calls(names_groups)
def test_ordered_labels_keep_their_order_in_xarray(call):
    table = call.table("continuous")
    labels = pd.Categorical.from_codes(table["g"], TIMES[: call.groups], ordered=True)
    found = call.run(data_set(table | {"g": labels}), **control_among(call, TIMES))
    assert_same(answer_of(found), answer_of(call.run(table)))


@pytest.mark.parametrize("frame", [pd.DataFrame, data_set])
@for_calls(lambda call: reads_only_ranks(call) and "subjects" not in call.design.roles)
def test_ordered_answers_count_from_one(call, frame):
    table = call.table("likert")
    worded = with_values(
        table, lambda y: pd.Categorical.from_codes(y.astype(int) - 1, ANSWERS, ordered=True)
    )
    assert_same(answer_of(call.run(frame(worded))), answer_of(call.run(table)))


@for_calls(names_groups)
def test_the_marker_of_a_string_dtype_is_a_missing_label(call):
    # Each column of labels lacks one in a row of its own, which is added to the complete design.
    table = call.table("continuous")
    names = [name for name in LABELS if name in call.columns]
    table = take(table, np.r_[: len(names), : len(table["g"])])
    with_none, with_marker = dict(table), dict(table)
    for row, name in enumerate(names):
        with_none[name] = np.char.mod("%03d", table[name]).astype(object)
        with_marker[name] = with_none[name].astype(np.dtypes.StringDType(na_object="NA"))
        with_none[name][row] = None
        with_marker[name][row] = "NA"
    control = control_among(call, ["000", "001", "002"])
    expected = answer_of(call.run(with_none, **control))
    assert_same(answer_of(call.run(with_marker, **control)), expected)
