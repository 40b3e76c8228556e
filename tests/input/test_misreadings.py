"""Input that could be read wrongly is read rightly, refused, or noted."""

import itertools
import math

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import anomd
import reference
from anomd import Code
from noted import codes_of, figures_of

FRAME = pd.DataFrame(
    {"y": [4.2, 3.9, 4.8, 5.6, 5.1, 6.0], "x": [1.5, 2, 0.5, 3, 1, 2.5], "g": list("aaabbb")}
)
TOO_FEW = {Code.TOO_FEW_VALUES, Code.TOO_FEW_FOR_PAIRS}


def least_of(result, code):
    """Return the least possible p-value that a note gives."""
    return figures_of(result, code)["least"]


def test_a_column_keeps_its_rounding_beside_another():
    tenths = [1, 2, 2, 1, 2, 3, 3, 3, 1, 2, 2, 2]
    y, g = np.float32(tenths) / 10, np.arange(12) // 4
    expected = reference.oneway_pvalue([tenths[:4], tenths[4:8], tenths[8:]], "mad", "mean")
    assert expected == approx(0.0675, abs=1e-4)
    for many, axis in (({"y": y, "i": g}, 0), ([y, g], 1)):
        assert anomd.oneway(many, g, measure="mad", axis=axis).pvalue[0] == approx(expected)
    wide = dict(zip("abc", np.split(y, 3), strict=True))
    mixed = anomd.blocked(wide | {"d": [0, 0, 0, 1]}, measure="mad")
    whole = anomd.blocked(np.c_[np.reshape(tenths, (3, 4)).T, [0, 0, 0, 10]], measure="mad")
    assert mixed.pvalue == whole.pvalue


def test_whole_numbers_are_exact_in_float32():
    y = np.array([0, 1, 1, 2, 2, 3, 4, 4, 4]) + 2**23
    expected = anomd.weights(y, measure="mad")
    assert anomd.weights(y.astype("f4"), measure="mad") == approx(expected)
    assert expected == approx(reference.weights(reference.exact(y.tolist()), "mad", "mean"))


def wrapped(series):
    return nw.from_native(series, series_only=True)


@pytest.mark.parametrize("index", [range(6), [0, 0, 1, 1, 2, 2], list("uvwxyz")])
@pytest.mark.parametrize(
    "call",
    [
        lambda f, r: anomd.oneway(["y", "x"], r.g, data=f),
        lambda f, r: anomd.oneway({"y": f.y, "x": r.x}, list(f.g)),
        lambda f, r: anomd.oneway("y", "g", data={"y": f.y, "g": r.g}),
        lambda f, r: anomd.oneway(f.y.to_numpy(), [f.g, r.g]),
        lambda f, r: anomd.kruskal(wrapped(f.y), wrapped(r.g)),
        lambda f, r: anomd.kruskal(f.y.rename_axis("i").to_xarray(), r.g),
        lambda f, r: anomd.friedman({"a": f.y, "b": r.x}),
        lambda f, r: anomd.friedman([f.y, r.x]),
        lambda f, r: anomd.pairwise({"a": f.y, "b": r.x}, blocks=True),
        lambda f, r: anomd.blocked(f.y.set_axis(range(9, 15)), f.g, r.assign(b=[0, 1, 2] * 2).b),
        lambda f, r: anomd.sign_test(f[["x", "y"]], r[["x", "y"]]),
    ],
)
def test_one_index_in_two_orders(call, index):
    frame = FRAME.set_axis(index)
    assert np.size(call(frame, frame).pvalue)
    with pytest.raises(ValueError, match="same index in different orders"):
        call(frame, frame[::-1])


def test_arrow_dictionaries_whose_indices_overflow_together():
    names = [[f"{chunk}-{i:03}" for i in range(100)] for chunk in range(3)]
    indices = pa.array(np.arange(200) // 2, pa.int8())
    labels = pa.chunked_array([pa.DictionaryArray.from_arrays(indices, own) for own in names])
    result = anomd.oneway(np.arange(600.0), labels, method="asymptotic")
    assert result.groups.labels == tuple(itertools.chain(*names))
    assert result.groups.centers == approx(np.arange(300) * 2 + 0.5)


@pytest.mark.parametrize("absent", [float("nan"), None, pd.NA, pd.NaT])
def test_a_label_with_a_missing_part(absent):
    labels = [("a", 1), ("a", 1), ("a", absent), ("b", 1), ("b", 1), ("a", absent)]
    for groups in (labels, pd.MultiIndex.from_tuples(labels), pd.DataFrame(labels)):
        result = anomd.oneway(FRAME.y, groups)
        assert (result.groups.labels, result.n_dropped) == ((("a", 1), ("b", 1)), 2)


WORDS = ["awful", "poor", "fair", "good", "great"]


@pytest.mark.parametrize(
    "ordinal",
    [
        lambda x: pd.Categorical(x, [5, 4, 3, 2, 1], ordered=True),
        lambda x: pd.Series(pd.Categorical.from_codes([5 - v for v in x], WORDS, ordered=True)),
        lambda x: pl.Series([WORDS[5 - v] for v in x], dtype=pl.Enum(WORDS)),
        lambda x: pa.DictionaryArray.from_arrays([5 - v for v in x], WORDS, ordered=True),
    ],
)
def test_rank_tests_use_the_declared_order(ordinal):
    x, y = [1, 1, 2, 2, 1], [4, 5, 5, 3, 4]
    result = anomd.rank_sum(ordinal(x), ordinal(y), alternative="greater")
    assert tuple(result) == approx((25, 1 / 252))
    assert Code.LEVELS_AS_STEPS in codes_of(result)
    assert result.groups.centers.tolist() == [4.6, 1.8]
    assert anomd.rank(ordinal(x)).tolist() == [4, 4, 1.5, 1.5, 4]
    assert anomd.sign_test(ordinal(x), ordinal(y)).statistic == 5
    wide = {"x": ordinal(x), "y": ordinal(y)}
    assert anomd.kruskal(wide).statistic == approx(stats.kruskal(x, y).statistic)
    assert anomd.friedman(wide).groups.centers.tolist() == [4.6, 1.8]
    assert anomd.pairwise(wide, test="dunn").estimate == 5
    with pytest.raises(TypeError, match="one scale"):
        anomd.rank_sum(ordinal(x), y)
    with pytest.raises(TypeError, match="give y as well"):
        anomd.signed_rank(ordinal(x))


def test_other_analyses_of_ordered_levels():
    with pytest.raises(TypeError, match="only a rank test"):
        anomd.oneway(pl.Series(WORDS, dtype=pl.Enum(WORDS)), [0, 0, 1, 1, 1])
    y, g = pd.Categorical([1, 2, 3, 3, 2, 3], [2, 1, 3], ordered=True), FRAME.g
    table = anomd.compare(y, g)
    assert table["ANOVA"].groups.centers == approx([2, 8 / 3])
    assert figures_of(table["ANOVA"], Code.LEVELS_AS_NUMBERS)["levels"] == (2, 1, 3)
    assert table["Kruskal-Wallis"].statistic == approx(stats.kruskal([2, 1, 3], [3, 1, 3])[0])


def test_labels_given_as_a_second_sample():
    generator = np.random.default_rng(0)
    cars = {"mpg": generator.normal(20, 5, 32).round(1), "am": np.arange(32) < 13}
    cars["cyl"], cars["make"] = generator.choice([4, 6, 8], 32), ["a", "b"] * 16
    for test in (anomd.rank_sum, anomd.signed_rank, anomd.sign_test):
        for names in (("mpg", "am"), ("am", "mpg"), ("mpg", "cyl")):
            assert Code.LABELS_AS_SAMPLE in codes_of(test(*names, data=cars))
        with pytest.raises(TypeError, match="groups="):
            test("mpg", "make", data=cars)
    laws = [
        lambda n: generator.integers(1, 6, n),
        lambda n: generator.poisson(0.3, n),
        lambda n: generator.poisson(2, n),
    ]
    pairs = itertools.product(laws, laws, [6, 10, 30, 200], range(10))
    results = (anomd.rank_sum(a(n), b(n)) for a, b, n, _ in pairs)
    assert np.mean([Code.LABELS_AS_SAMPLE in codes_of(result) for result in results]) < 0.02


@pytest.mark.parametrize("test", [anomd.friedman, anomd.blocked, anomd.oneway, anomd.pairwise])
def test_an_identifier_among_wide_columns(test):
    wide = FRAME[["x", "y"]]
    assert Code.IDENTIFIER_AS_GROUP not in codes_of(test(wide))
    assert Code.IDENTIFIER_AS_GROUP not in codes_of(test({"a": [1, 2, 3, 4], "b": [0, 1, 2, 3]}))
    counted = figures_of(test(wide.assign(subject=range(1, 7))), Code.IDENTIFIER_AS_GROUP)
    assert counted == {"label": "subject", "counts_rows": True}
    named = figures_of(test(wide.assign(user_id=[31, 8, 9, 40, 2, 77])), Code.IDENTIFIER_AS_GROUP)
    assert named == {"label": "user_id", "counts_rows": False}


def test_pairs_without_a_standard_error():
    samples = [[3, 3], [4, 4], [2, 5, 4], [9]]
    result = anomd.pairwise(samples, test="games_howell")
    assert np.isnan(result.pvalue).tolist() == [True, False, True, False, True, True]
    with pytest.warns(RuntimeWarning):
        assert result.pvalue[1] == approx(stats.ttest_ind([3, 3], [2, 5, 4], equal_var=False)[1])
    assert np.isnan([result.low[0], result.adjusted_pvalue[0]]).all()
    assert Code.NO_STANDARD_ERROR in codes_of(result)
    result = anomd.pairwise(samples[:2], test="tukey")
    assert (result.letters, Code.NO_STANDARD_ERROR in codes_of(result)) == (None, True)


def test_no_letters_where_nothing_was_tested():
    result = anomd.pairwise([[1, 2, None], [7, 8, 9]], nan_policy="propagate")
    assert result.letters is None
    assert "letter" not in str(result)


def test_designs_too_small_for_any_data_to_pass():
    apart = np.arange(25.0).reshape(5, 5) ** 1.5
    for test in ("anomd", "rank_sum"):
        result = anomd.pairwise(list(apart), test=test)
        assert result.adjusted_pvalue == approx(10 * 2 / math.comb(10, 5))
        assert least_of(result, Code.TOO_FEW_FOR_PAIRS) == approx(0.0794, abs=5e-5)
        assert not figures_of(result, Code.TOO_FEW_FOR_PAIRS)["stratified"]
        assert not TOO_FEW.intersection(
            codes_of(anomd.pairwise(list(apart), test=test, adjust="bh"))
        )
        assert not TOO_FEW.intersection(codes_of(anomd.pairwise(list(apart[:4]), test=test)))
    blocks = np.arange(24.0).reshape(4, 6).T ** 1.5
    assert least_of(anomd.pairwise(blocks, blocks=True), Code.TOO_FEW_FOR_PAIRS) == approx(
        6 * 2 / 2**6
    )
    assert least_of(anomd.oneway("y", "g", data=FRAME), Code.TOO_FEW_VALUES) == approx(0.1)
    assert least_of(anomd.signed_rank(apart[1]), Code.TOO_FEW_VALUES) == approx(0.0625)
    assert not anomd.signed_rank(apart[1], alternative="greater").notes
    assert not anomd.rank_sum(apart[1, :3], apart[2, :3], alternative="less").notes


def test_durations_and_numbers_do_not_mix():
    seconds = np.array([1, 2, 4], "m8[s]")
    for call in (
        lambda: anomd.rank_sum(seconds, [1, 2, 3]),
        lambda: anomd.hodges_lehmann(seconds, [1, 2, 3]),
        lambda: anomd.friedman({"a": seconds, "b": [1, 2, 3]}),
        lambda: anomd.rank([seconds[0], 3]),
        lambda: anomd.rank(seconds.astype(int).astype("m8[M]")),
    ):
        with pytest.raises(TypeError, match=r"one scale|one unit|no fixed length"):
            call()
    with pytest.raises(ValueError, match="could merge"):
        anomd.rank(np.array([2**60, 2**60 + 1], "m8[ns]"))


def test_samples_are_not_taken_for_blocks():
    wide = {"a": FRAME.x, "b": FRAME.y}
    for samples in (wide.values(), iter(wide.values()), FRAME.groupby("g")["y"]):
        with pytest.raises(TypeError, match="blocks or treatments"):
            anomd.friedman(samples)
    with pytest.raises(ValueError, match="3 dimensions"):
        anomd.friedman(xr.DataArray(np.ones((2, 2, 2))))


@pytest.mark.parametrize("levels", [["lo", "mid", "hi"], [1, 2, 3], pd.to_timedelta([1, 2], "s")])
@pytest.mark.parametrize("test", [anomd.rank_sum, anomd.sign_test, anomd.hodges_lehmann])
def test_opposite_orders_are_named(test, levels):
    up, down = (pd.Categorical(levels, order, ordered=True) for order in (levels, levels[::-1]))
    for samples in ((up, down), (down, up)):
        with pytest.raises(TypeError, match=r"the orders of [xy] and [xy] differ"):
            test(*samples)


def test_only_ascending_numeric_levels_keep_their_values():
    values, levels = [10, 20, 40, 40, 80], [10, 20, 40, 80]
    for order, counted in ((levels, values), (levels[::-1], [4, 3, 2, 2, 1])):
        means = [(a + b) / 2 for a, b in itertools.combinations_with_replacement(counted, 2)]
        assert anomd.hodges_lehmann(pd.Categorical(values, order, ordered=True)) == np.median(means)


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical,
        lambda x: pd.Series(pd.Categorical(x, ordered=True)),
        lambda x: pd.arrays.ArrowExtensionArray(pa.array(x).dictionary_encode()),
        lambda x: pa.array(x).dictionary_encode(),
        lambda x: pl.Series(list(map(str, x)), dtype=pl.Categorical),
        lambda x: pl.Series(list(map(str, x)), dtype=pl.Enum(["3", "4", "5"])),
    ],
)
def test_a_categorical_covariate_is_refused(column):
    gear = column([3, 4, 5, 3, 4, 5])
    with pytest.raises(TypeError, match="'gear' is categorical: make it a factor, or convert"):
        anomd.factorial("y", "g", covariates="gear", data={**FRAME, "gear": gear})
    with pytest.raises(TypeError, match="is categorical"):
        anomd.factorial(FRAME.y, FRAME.g, covariates=[FRAME.x, gear])


@pytest.mark.parametrize("keyword", ["by", "strata"])
def test_further_labels_in_another_order_than_the_frame(keyword):
    with pytest.raises(ValueError, match="different orders"):
        anomd.kruskal("y", "g", data=FRAME, **{keyword: pd.Series([0, 1] * 3)[::-1]})
