"""Forms of input that users bring, each against SciPy or its plain equivalent."""

import datetime
import itertools
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import anomd
from anomd import Code
from noted import note_of

INF = np.inf
GENERATOR = np.random.default_rng(0)
TEETH = pd.DataFrame(
    {
        "len": GENERATOR.normal(size=24).round(2),
        "supp": pd.Categorical(["VC", "OJ"] * 12, ["VC", "OJ"]),
        "dose": np.repeat([2, 0.5, 1], 8),
    }
)


def test_infinity_in_a_rank_test():
    result = anomd.rank_sum([-INF, 0.2, 1.1, 0.7], [1.5, 2.2, 0.9, 3])
    assert tuple(result) == approx((1, 4 / 70))
    assert result.groups.centers == approx([-INF, 1.9])


extended = st.lists(st.sampled_from([-INF, INF, -3.0, -1.0, 0.0, 2.0, 7.0]), min_size=4, max_size=4)


def median_of(values):
    values = sorted(0 if np.isnan(value) else value for value in values)
    return values[(len(values) - 1) // 2] / 2 + values[len(values) // 2] / 2


@given(extended, extended, extended)
def test_infinity_ranks_beyond_every_number(x, y, z):
    finite = np.clip([x, y, z], -100, 100)
    for call in (
        lambda m: anomd.kruskal(list(m)),
        lambda m: anomd.friedman(m),
        lambda m: anomd.rank_sum(*m[:2]),
        lambda m: anomd.sign_test(*m[:2]),
        lambda m: anomd.signed_rank(m[0]),
        lambda m: anomd.pairwise(list(m), test="dunn"),
        lambda m: anomd.pairwise(list(m), test="rank_sum"),
    ):
        np.testing.assert_equal(call([x, y, z]).pvalue, call(finite).pvalue)
    assert anomd.rank(x).tolist() == stats.rankdata(x).tolist()
    np.testing.assert_equal(anomd.hodges_lehmann(x, y), median_of(a - b for a in x for b in y))
    halves = ((a + b) / 2 for a, b in itertools.combinations_with_replacement(x, 2))
    np.testing.assert_equal(anomd.hodges_lehmann(x), median_of(halves))


def test_infinity_elsewhere_stops_only_its_column():
    matrix = np.c_[TEETH["len"], [INF, *range(23)]]
    result = anomd.oneway(matrix, TEETH.supp)
    np.testing.assert_equal(result.pvalue, [anomd.oneway(matrix[:, 0], TEETH.supp).pvalue, np.nan])
    assert note_of(result, Code.INFINITE_VALUE).startswith("Column 1: ")
    for function in (anomd.oneway, anomd.pairwise, anomd.diagnose, anomd.compare):
        with pytest.raises(ValueError, match="infinite value at position 0"):
            function(matrix[:, 1], TEETH.supp)


def test_durations():
    minutes = np.array([1, 2, 4, 9], "m8[m]")
    result = anomd.rank_sum(minutes, [datetime.timedelta(seconds=s) for s in (30, 60, 90)])
    assert tuple(result) == tuple(anomd.rank_sum([60, 120, 240, 540], [30, 60, 90]))
    assert result.notes[0].code is Code.DURATIONS
    assert anomd.sign_test(minutes, mu=datetime.timedelta(minutes=3)).statistic == 2
    long = np.array([200 * 86_400_000 + 1, 1], "m8[ms]")
    assert anomd.hodges_lehmann(long.astype("m8[ns]"), long) == 0


@pytest.mark.parametrize(
    ("samples", "labels"),
    [
        (lambda: TEETH.groupby("dose")["len"], (0.5, 1, 2)),
        (lambda: TEETH.groupby(["dose"], sort=False)["len"], (2, 0.5, 1)),
        (lambda: TEETH.groupby("dose")["len"].apply(list), (0.5, 1, 2)),
        (lambda: TEETH.groupby("dose")["len"].apply(np.array).to_numpy(), (0, 1, 2)),
        (lambda: pl.Series(TEETH["len"].to_numpy().reshape(3, 8).tolist()), (0, 1, 2)),
        (lambda: pa.array(TEETH["len"].to_numpy().reshape(3, 8).tolist()), (0, 1, 2)),
        (lambda: dict(iter(TEETH.groupby("dose")["len"])).values(), (0, 1, 2)),
        (lambda: (part["len"] for _, part in TEETH.groupby("dose")), (0, 1, 2)),
    ],
)
def test_samples(samples, labels):
    expected = stats.f_oneway(*TEETH["len"].to_numpy().reshape(3, 8))
    result = anomd.oneway(samples(), measure="variance", method="asymptotic")
    assert (tuple(result), result.groups.labels) == (approx(tuple(expected)), labels)
    assert anomd.compare(samples())["ANOVA"].pvalue == approx(expected.pvalue)
    assert anomd.diagnose(samples()).groups.labels == labels


@pytest.mark.parametrize("dropna", [True, False])
def test_a_groupby_counts_rows_without_a_label(dropna):
    frame = TEETH.assign(supp=TEETH.supp.cat.add_categories("none").where(TEETH.index > 2))
    result = anomd.oneway(frame.groupby("supp", dropna=dropna, observed=False)["len"])
    assert result.to_dict() == anomd.oneway("len", "supp", data=frame).to_dict()
    assert result.n_dropped == 3
    for grouped in (frame.groupby("supp"), pl.from_pandas(frame).group_by("supp")):
        with pytest.raises(TypeError, match="which column holds the values"):
            anomd.oneway(grouped)


def test_a_crossed_grouping():
    cells = list(itertools.product(["VC", "OJ"], [0.5, 1, 2]))
    samples = [TEETH["len"][(TEETH.supp == a) & (TEETH.dose == b)] for a, b in cells]
    indexed = TEETH.set_index(["supp", "dose"])
    for arguments, data in [
        (("len", ["supp", "dose"]), TEETH),
        (("len", ("supp", "dose")), pa.table(TEETH)),
        ((indexed["len"], indexed.index), None),
        ((TEETH["len"], TEETH[["supp", "dose"]]), None),
        ((TEETH["len"], [TEETH.supp, TEETH.dose]), None),
        ((TEETH.groupby(["supp", "dose"], observed=True)["len"],), None),
    ]:
        result = anomd.kruskal(*arguments, data=data)
        assert result.groups.labels == tuple(cells)
        assert result.statistic == approx(stats.kruskal(*samples).statistic)
    compared = anomd.pairwise("len", ["supp", "dose"], data=TEETH, control=("OJ", 1))
    assert set(compared.group2) == {("OJ", 1)}
    assert anomd.oneway("len", list(TEETH.supp), data=TEETH).groups.labels == ("OJ", "VC")
    with pytest.raises(ValueError, match="no column 'dos'"):
        anomd.oneway("len", ["supp", "dos"], data=TEETH)


def test_samples_spread_out_as_for_scipy():
    a, b, c = TEETH["len"].to_numpy().reshape(3, 8)
    for function in (anomd.kruskal, anomd.oneway, anomd.pairwise, anomd.compare, anomd.diagnose):
        with pytest.raises(TypeError, match=rf"{function.__name__}\(\[a, b, c\]\)"):
            function(a, b, c)
    with pytest.raises(ValueError, match=r"kruskal\(\[a, b\]\)"):
        anomd.kruskal(a, b[1:])
    for samples in ((a, b, c), (a, b, c, a), np.ones((3, 4))):
        with pytest.raises((TypeError, ValueError), match="column_stack"):
            anomd.friedman(*samples)


@pytest.mark.parametrize(
    ("first", "second", "axis"),
    [
        ((9, 3), (9, 3), 0),
        ((9,), (3, 9), -1),
        ((3, 9), (9,), 1),
        ((9, 1), (9, 3), 0),
        ((2, 9, 3), (2, 9, 3), 1),
        ((2, 1, 9), (4, 9), -1),
        ((9, 2, 3, 2), (9, 1, 3, 1), -4),
    ],
)
def test_broadcasting(first, second, axis):
    x, y = GENERATOR.normal(size=first), GENERATOR.normal(size=second)
    for ours, theirs in [
        (anomd.rank_sum(x, y, axis=axis), stats.mannwhitneyu(x, y, axis=axis, method="exact")),
        (anomd.signed_rank(x, y, axis=axis), stats.wilcoxon(x, y, axis=axis)),
        (anomd.kruskal([x, y], axis=axis, method="asymptotic"), stats.kruskal(x, y, axis=axis)),
    ]:
        assert ours.pvalue.shape == ours.fdr.shape == theirs.pvalue.shape
        assert ours.pvalue == approx(theirs.pvalue)
        assert ours.to_pandas()["pvalue"].tolist() == approx(theirs.pvalue.ravel())
        assert str(pickle.loads(pickle.dumps(ours))) == str(ours)
    assert ours.groups.sizes.shape == (*theirs.pvalue.shape, 2)
    signs = anomd.sign_test(x, y, axis=axis)
    assert signs.estimate == approx(np.median(x - y, axis=axis))
    assert signs.confidence_interval(0.999).low.shape == signs.estimate.shape


def test_one_sample_against_each_column():
    x, matrix = GENERATOR.normal(size=4), GENERATOR.normal(size=(4, 4))
    for test in (anomd.rank_sum, anomd.signed_rank):
        assert test(x, matrix).statistic.tolist() == [test(x, y).statistic for y in matrix.T]
    with pytest.raises(ValueError, match=r"shapes \(4, 4\) and \(4, 3\)"):
        anomd.rank_sum(matrix, matrix[:, :3])


def test_the_long_form_of_two_samples():
    frame = TEETH.assign(pair=np.arange(24) // 2).sample(frac=1, random_state=0)
    x, y = TEETH["len"].to_numpy().reshape(-1, 2).T
    for test, more in [
        (anomd.rank_sum, {}),
        (anomd.signed_rank, {"blocks": "pair"}),
        (anomd.sign_test, {"blocks": "pair"}),
    ]:
        found, expected = test("len", groups="supp", data=frame, **more), test(x, y)
        assert (*found, found.estimate, found.n) == (*expected, expected.estimate, expected.n)
        assert found.hypothesis.startswith(("VC and OJ", "VC - OJ"))
        assert test("len", groups="supp", data=frame.drop([0, 5]), **more).n_dropped == 2 * len(
            more
        )
    with pytest.raises(ValueError, match="two groups, but there are 3"):
        anomd.rank_sum("len", groups="dose", data=frame)


def test_unusual_names_and_types():
    y, g = np.arange(24) ** 2 % 11, TEETH.supp.astype(str).tolist()
    expected = approx(stats.kruskal(y[::2], y[1::2]).statistic)
    wide = pl.Series(y).cast(getattr(pl, "UInt128", pl.Int128))
    for names, data in [
        ((("len", "mm"), ("supp", "")), pd.DataFrame({("len", "mm"): y, ("supp", ""): g})),
        ((0.5, pd.Timestamp(0)), pd.DataFrame({0.5: y, pd.Timestamp(0): g})),
        (("*", "^g$"), pl.DataFrame({"*": y, "^g$": g})),
        (("y", "g"), pl.DataFrame({"y": wide, "g": pl.Series(np.arange(24) % 2).cast(wide.dtype)})),
        (("y", "g"), pa.table([y, g, y, y], names=["y", "g", "x", "x"])),
        (("y", "g"), pa.table({"y": y, "g": pa.array([x.encode() for x in g], pa.binary_view())})),
        (("y", "g"), xr.Dataset({"y": ("row", y)}, coords={"g": ("row", g)})),
    ]:
        assert anomd.kruskal(*names, data=data).statistic == expected
