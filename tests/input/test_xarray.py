"""Arrays of xarray give the answer of NumPy arrays that were aligned by hand, or are refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import anomd

GENERATOR = np.random.default_rng(0)
N = 12
#: Every dimension is equally long, so no mistake shows in a shape.
A, B = GENERATOR.normal(size=(2, N, N, N)) + np.arange(N) * 3 + np.arange(N)[:, None]
PLACES = {"time": np.arange(N) + 100, "lat": np.arange(N) * 5.0, "lon": np.arange(N) * 7.0}
X, Y = (xr.DataArray(values, PLACES, list(PLACES)) for values in (A, B))
G, H, BLOCK, C = np.arange(N) % 2, np.arange(N) // 6, np.arange(N) // 2, GENERATOR.normal(size=N)


def timed(values):
    return xr.DataArray(values, {"time": PLACES["time"]}, "time")


def same(found, expected):
    assert np.shape(found.pvalue) == np.shape(expected.pvalue)
    assert_allclose(found.pvalue, expected.pvalue, 1e-9)


@pytest.fixture(params=["in memory", "chunked"])
def held(request):
    return lambda array: array.chunk(7) if request.param == "chunked" else array


REARRANGED = [
    lambda y: y.sortby("lat", ascending=False),
    lambda y: y.transpose("time", "lon", "lat"),
    lambda y: y.roll(lon=5, roll_coords=True).transpose("lon", "lat", "time"),
]


@pytest.mark.parametrize("rearranged", REARRANGED)
def test_independent_samples(held, rearranged):
    x, y = held(X), held(rearranged(Y))
    same(anomd.rank_sum(x, y, method="asymptotic"), stats.mannwhitneyu(A, B, method="asymptotic"))
    expected = stats.kruskal(A, B)
    for samples in ([x, y], {"x": x, "y": y.rename(time="run")}, xr.Dataset({"x": x, "y": y})):
        same(anomd.kruskal(samples, method="asymptotic", axis="time"), expected)


@pytest.mark.parametrize("rearranged", REARRANGED)
def test_paired_samples(rearranged):
    y = rearranged(Y)
    same(anomd.signed_rank(X, y), anomd.signed_rank(A, B))
    same(anomd.sign_test("x", "y", data={"x": X, "y": y}), anomd.sign_test(A, B))
    same(anomd.rank_sum(X, y, strata=timed(H)), anomd.rank_sum(A, B, strata=H))


def test_samples_broadcast_by_name():
    same(anomd.rank_sum(X, Y[:, :, 0].T), anomd.rank_sum(A, B[:, :, :1]))
    same(anomd.rank_sum(Y[:, 0, 0], X.T, axis="time"), anomd.rank_sum(B[:, 0, 0], A.T, axis=2))
    same(anomd.rank_sum(X.T, B.T, axis="time"), anomd.rank_sum(A.T, B.T, axis=2))


def test_samples_with_other_columns_are_refused(held):
    for y in (Y.assign_coords(lat=Y.lat + 5), Y.rename(lat="depth"), Y[0, :, 0]):
        with pytest.raises(ValueError, match=r"along 'lat'|same columns"):
            anomd.rank_sum(held(X), held(y))


@pytest.mark.parametrize("axis", [0, 1, -1, "time"])
def test_labels_say_which_dimension_is_observed(held, axis):
    y, plain = X[:, :, 0].T, A[:, :, 0]
    for test in (anomd.oneway, anomd.screen):
        same(test(held(y), held(timed(G)), axis=axis), test(plain, G))
    same(anomd.rank_sum(held(y), groups=timed(G), axis=axis), anomd.rank_sum(plain, groups=G))
    data = held(xr.Dataset({"y": y, "g": timed(G)}))
    same(anomd.kruskal("y", "g", data=data, axis=axis), anomd.kruskal(plain, G))
    found = anomd.effects(held(y), timed(G), axis=axis)
    assert_allclose(found.estimate, anomd.effects(plain, G).estimate)


LABELLED = {
    "groups": lambda y, put: anomd.kruskal(y, put(G)),
    "strata": lambda y, put: anomd.kruskal(y, G, strata=put(H)),
    "by": lambda y, put: anomd.kruskal(y, G, by=put(H)),
    "blocks": lambda y, put: anomd.friedman(y, G, put(BLOCK)),
    "pairs": lambda y, put: anomd.signed_rank(y, groups=put(G), blocks=BLOCK),
    "paired": lambda y, put: anomd.signed_rank(y, put(C)),
    "factors": lambda y, put: anomd.factorial(y, {"g": put(G), "h": H})["g"],
    "covariates": lambda y, put: anomd.factorial(y, {"g": G}, covariates=put(C))["g"],
    "pairwise": lambda y, put: anomd.pairwise(y, put(G)),
    "pairwise strata": lambda y, put: anomd.pairwise(y, G, strata=put(H)),
    "compare": lambda y, put: anomd.compare(y, G, blocks=put(BLOCK))["ANOVA"],
}


@pytest.mark.parametrize("kind", LABELLED)
def test_each_kind_of_label(kind):
    call, y = LABELLED[kind], X[:, 0, 0]
    same(call(y, timed), call(A[:, 0, 0], np.asarray))
    for put, message in [
        (lambda x: timed(x)[::-1], "different orders"),
        (lambda x: timed(x).assign_coords(time=X.time + 1), "differ in their coordinates"),
        (lambda x: timed(x).rename(time="lat"), "lie along 'time'"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(y, put)


@pytest.mark.parametrize(
    "kind", ["groups", "strata", "by", "blocks", "pairs", "factors", "covariates"]
)
def test_each_kind_of_label_on_a_square(kind):
    same(LABELLED[kind](X[:, :, 0].T, timed), LABELLED[kind](A[:, :, 0], np.asarray))


@pytest.mark.parametrize("y", [X[:, 0, 0], X[:, :, 0].T], ids=["column", "matrix"])
def test_one_index_in_two_orders(held, y):
    backwards = timed(G)[::-1]
    for labels in (backwards, held(backwards), backwards.to_series()):
        with pytest.raises(ValueError, match="different orders"):
            anomd.kruskal(held(y), labels, axis="time")
    plain = y.transpose("time", ...).to_numpy()
    found = anomd.kruskal(*xr.align(held(y), backwards), method="asymptotic")
    same(found, stats.kruskal(plain[::2], plain[1::2]))


def test_a_named_axis(held):
    same(anomd.oneway(held(X), G, axis="lat"), anomd.oneway(A, G, axis=1))
    assert anomd.oneway(held(X), G, axis="lat").columns == tuple(np.ndindex(N, N))
    for axis, message in [("depth", "the dimensions are"), ("lat", "lie along 'lat'")]:
        with pytest.raises(ValueError, match=message):
            anomd.oneway(held(X), timed(G), axis=axis)
    with pytest.raises(TypeError, match="must be an integer"):
        anomd.oneway(A, G, axis="time")


def test_wide_blocks():
    table, expected = X[:, :3, 0], stats.friedmanchisquare(*A[:, :3, 0].T)
    columns = list(table.T)
    for y in (table, table.T, columns, dict(enumerate(columns))):
        same(anomd.friedman(y, axis="time", method="asymptotic"), expected)


def test_where_only_position_can_match():
    later = Y.assign_coords(time=Y.time + 1000)
    same(anomd.signed_rank(X, later), anomd.signed_rank(A, B))
    same(anomd.kruskal(xr.DataArray(A), xr.DataArray(G), axis=1), anomd.kruskal(A, G, axis=1))


def test_a_group_by(held):
    dated = X.assign_coords(time=pd.date_range("2000", periods=N, freq="MS"))
    seasons = dated.time.dt.season.to_numpy()
    for y, plain, axis in [(dated[:, 0, 0], A[:, 0, 0], 0), (dated.T, A.T, 2)]:
        found = anomd.kruskal(held(y).groupby("time.season"), method="asymptotic")
        same(found, anomd.kruskal(plain, seasons, axis=axis, method="asymptotic"))
        assert found.groups.labels == ("DJF", "JJA", "MAM", "SON")
    same(anomd.rank_sum(held(dated).resample(time="6MS")), anomd.rank_sum(A[:6], A[6:]))
    with pytest.raises(ValueError, match="axis cannot be 'lat'"):
        anomd.kruskal(held(dated).groupby("time.season"), axis="lat")


def test_a_group_by_keeps_its_rows():
    y, labels = X[:, 0, 0], np.where(np.arange(N) == 3, np.nan, G)
    grouped = y.groupby(timed(labels).rename("g"))
    found = anomd.kruskal(grouped, strata=timed(H))
    same(found, anomd.kruskal(A[:, 0, 0], labels, strata=H))
    assert found.n_dropped == 1
    same(anomd.pairwise(grouped), anomd.pairwise(A[:, 0, 0], labels))
    with pytest.raises(ValueError, match="different orders"):
        anomd.kruskal(grouped, by=timed(H)[::-1])
    same(anomd.kruskal(y.groupby_bins("time", [0, 105, 200])), anomd.kruskal(A[:, 0, 0], H))


def test_a_group_by_of_a_map():
    regions = GENERATOR.integers(0, 3, (N, N))
    grouped = X.groupby(xr.DataArray(regions, dims=("lat", "lon"), name="region"))
    same(anomd.kruskal(grouped), anomd.kruskal(A.reshape(N, -1), regions.ravel(), axis=1))
