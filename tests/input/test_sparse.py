"""Sparse matrices give the dense answer, without being made dense."""

import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import anomd

FORMS = [
    getattr(sparse, f"{name}_{kind}")
    for name in ("csr", "csc", "coo")
    for kind in ("array", "matrix")
]
CALLS = {
    "gmd": anomd.oneway,
    "median": lambda *x, **k: anomd.oneway(*x, center="median", **k),
    "mad": lambda *x, **k: anomd.oneway(*x, measure="mad", **k),
    "mad median": lambda *x, **k: anomd.oneway(*x, measure="mad", center="median", **k),
    "variance": lambda *x, **k: anomd.oneway(*x, measure="variance", **k),
    "means": lambda *x, **k: anomd.oneway(*x, equal_var=False, **k),
    "medians": lambda *x, **k: anomd.oneway(*x, center="median", equal_var=False, **k),
    "kruskal": anomd.kruskal,
    "relative effects": lambda *x, **k: anomd.kruskal(*x, equal_var=False, **k),
}


def mixed(rows, seed=0):
    """Columns from empty to full, of counts, signed values and decimals, one with NaN."""
    generator = np.random.default_rng(seed)
    shares = np.array([0, 0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 1, 0.05, 0.4, 0.05, 0.2])
    y = generator.lognormal(size=(rows, len(shares))).round(1) + 0.1
    y[:, 8:10] *= generator.choice([-1, 1], (rows, 2))
    y[:, 10] = np.ceil(y[:, 10])
    y *= generator.random(y.shape) < shares
    y[3, 11] = np.nan
    return y, generator.integers(0, 3, rows)


def assert_same(ours, theirs):
    for name in ("statistic", "pvalue", "n", "n_dropped", "critical_value"):
        if hasattr(theirs, name):
            assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-7, 1e-9, err_msg=name)
    for name in ("sizes", "centers", "spreads"):
        assert_allclose(getattr(ours.groups, name), getattr(theirs.groups, name), 1e-11, 1e-13)
    assert_array_equal(ours.method, theirs.method)
    assert ours.notes == theirs.notes


@pytest.mark.parametrize("rows", [11, 60, 900])
@pytest.mark.parametrize("call", CALLS)
def test_every_analysis_and_law(call, rows):
    y, groups = mixed(rows)
    assert_same(CALLS[call](sparse.csc_array(y), groups), CALLS[call](y, groups))


@pytest.mark.parametrize("call", ["gmd", "mad", "kruskal"])
def test_long_columns_that_move_only_their_rare_values(call):
    y, groups = mixed(70_000)
    y[200:, 2] = 0
    y[500:, 8] = 0
    ours = CALLS[call](sparse.csr_array(y), groups)
    assert_same(ours, CALLS[call](y, groups))
    assert "permutation" in ours.method


@pytest.mark.parametrize("rows", [14, 300, 3000])
@pytest.mark.parametrize("keywords", [{}, {"equal_var": False}, {"alternative": "less"}])
def test_rank_sums_with_their_estimates(rows, keywords):
    y, groups = mixed(rows)
    first, matrix = groups == 0, sparse.csr_array(y)
    dense = anomd.rank_sum(y[first], y[~first], **keywords)
    for ours in (
        anomd.rank_sum(matrix[first], sparse.coo_array(y[~first]), **keywords),
        anomd.rank_sum(y[first], matrix[~first], **keywords),
        anomd.rank_sum(matrix, groups=np.where(first, "x", "y"), **keywords),
    ):
        assert_same(ours, dense)
        stored = pickle.loads(pickle.dumps(ours))
        assert_array_equal(stored.estimate, dense.estimate)
        assert_array_equal(stored.confidence_interval(), dense.confidence_interval())


def test_against_scipy():
    y, groups = mixed(500)
    y = y[:, 1:-1]
    ours = anomd.kruskal(sparse.csr_array(y), groups, method="asymptotic")
    varies = y.any(axis=0)
    theirs = stats.kruskal(*(y[groups == g][:, varies] for g in range(3)))
    assert_allclose(ours.pvalue[varies], theirs.pvalue, 1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "g"])
def test_forms_and_types(form, kind):
    y, groups = mixed(200)
    y = np.nan_to_num(abs(y) if kind[0] == "u" else y).astype(kind if kind != "g" else float)
    expected = anomd.oneway(y, groups, method="asymptotic")
    matrix = form(y.astype(kind))
    assert_same(anomd.oneway(matrix, groups, method="asymptotic"), expected)
    assert_same(anomd.oneway(matrix.T, groups, axis=1, method="asymptotic"), expected)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize("width", ["i2", "u4", "i8", ">i4"])
def test_index_widths(form, width):
    y, groups = mixed(200)
    matrix = form(y)
    matrix.indices, matrix.indptr = matrix.indices.astype(width), matrix.indptr.astype(width)
    assert_same(anomd.kruskal(matrix, groups), anomd.kruskal(y, groups))


@given(
    st.data(),
    st.integers(0, 40),
    st.sampled_from(["csr", "csc", "coo"]),
    st.sampled_from(["?", "i1", "f8"]),
)
def test_unsorted_repeated_and_stored_zeros(data, stored, form, kind):
    shape, groups = (9, 3), [0, 1, 2, 0, 1, None, 0, 1, 2]
    values = data.draw(arrays("i1", stored, elements=st.sampled_from([0, 1, -1, 2, 100])))
    at = [data.draw(arrays("i4", stored, elements=st.integers(0, n - 1))) for n in shape]
    matrix = sparse.coo_array((values.astype(kind), at), shape=shape)
    if form != "coo":
        line = form == "csc"
        order = np.argsort(at[line], kind="stable")
        starts = np.searchsorted(at[line][order], np.arange(shape[line] + 1))
        parts = matrix.data[order], at[1 - line][order], starts
        matrix = getattr(sparse, f"{form}_array")(parts, shape=shape)
    before = pickle.dumps(matrix)
    assert_same(anomd.oneway(matrix, groups), anomd.oneway(matrix.toarray(), groups))
    assert pickle.dumps(matrix) == before


def test_many_bands_of_rows_at_any_worker_count():
    matrix = sparse.random(15_000, 40, 0.7, "csr", random_state=0)
    groups = np.arange(15_000) % 300
    expected = anomd.kruskal(matrix.tocsc(), groups, method="asymptotic").statistic
    for workers in (1, 3):
        ours = anomd.kruskal(matrix, groups, method="asymptotic", workers=workers)
        assert_array_equal(ours.statistic, expected)


def test_missing_and_infinite_values():
    y, groups = mixed(50)
    y[7, 4] = np.inf
    matrix = sparse.csr_array(y)
    labels = [None, *groups[1:]]
    for policy in ("omit", "propagate"):
        for call in (anomd.oneway, anomd.kruskal):
            for own in (groups, labels):
                assert_same(call(matrix, own, nan_policy=policy), call(y, own, nan_policy=policy))
    with pytest.raises(ValueError, match="missing value at row 3, column 11"):
        anomd.kruskal(matrix, groups, nan_policy="raise")
    with pytest.raises(ValueError, match="label at position 0 is missing"):
        anomd.kruskal(matrix[:, [0]], labels, nan_policy="raise")


def test_samples_and_single_columns():
    y, groups = mixed(90)
    samples = {g: sparse.csc_array(y[groups == g]) for g in range(3)}
    assert_same(anomd.oneway(samples), anomd.oneway(y, groups))
    column = sparse.coo_array(y[:, 4])
    if column.ndim == 1:  # From SciPy 1.13.
        assert_same(anomd.oneway(column, groups), anomd.oneway(y[:, 4], groups))
    assert_same(anomd.kruskal(sparse.dok_array(y), groups), anomd.kruskal(y, groups))
    assert_same(anomd.rank_sum(samples[0], y[:9, 4]), anomd.rank_sum(y[groups == 0], y[:9, 4]))


def test_a_matrix_far_too_large_to_be_dense():
    generator = np.random.default_rng(0)
    rows, columns = 2_000_000, 300
    at = generator.integers(0, rows, 10 * columns), np.arange(10 * columns) % columns
    matrix = sparse.csc_array((generator.random(10 * columns), at), shape=(rows, columns))
    groups = (np.arange(rows) % 2).astype(np.uint8)
    tracemalloc.start()
    results = anomd.oneway(matrix, groups), anomd.rank_sum(matrix, groups=groups)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * rows
    assert [0.01 < np.mean(r.pvalue <= 0.05) < 0.09 for r in results] == [True, True]


def test_a_borrowed_matrix_that_changes():
    matrix = sparse.random(3000, 800, 0.5, "csc", random_state=0)
    result = anomd.rank_sum(matrix, groups=np.arange(3000) % 2)
    matrix.indices[0] = 10**9
    with pytest.raises(ValueError, match="malformed"):
        _ = result.estimate


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array])
@pytest.mark.parametrize(
    ("field", "spoil"),
    [
        ("indices", lambda x: np.r_[x[:-1], 10**6]),
        ("indices", lambda x: np.r_[-1, x[1:]].astype("i4")),
        ("indices", lambda x: x[:-1]),
        ("indices", lambda x: x + 0.5),
        ("indptr", lambda x: x[:-1]),
        ("indptr", lambda x: x[:0]),
        ("indptr", lambda x: x + 1),
        ("indptr", lambda x: np.r_[x[:-1], x[-1] + 1]),
        ("indptr", lambda x: np.r_[0, x[-1], x[2:]]),
        ("indptr", lambda x: np.r_[x[:-1], -1]),
        ("data", lambda x: x[:-1]),
        ("data", lambda x: x[:, None]),
    ],
)
def test_malformed_matrices(form, field, spoil):
    y, groups = mixed(30)
    matrix = form(y)
    setattr(matrix, field, spoil(getattr(matrix, field)))
    for call in (anomd.oneway, anomd.screen):
        with pytest.raises(ValueError, match="y is a malformed sparse matrix"):
            call(matrix, groups)


def test_refusals():
    y, groups = mixed(30)
    matrix = sparse.coo_array(y)
    for call in (anomd.effects, anomd.pairwise, anomd.compare, anomd.signed_rank):
        with pytest.raises(TypeError, match="only oneway, kruskal, rank_sum, screen and"):
            call(matrix, groups)
    for call, error, message in [
        (lambda: anomd.oneway(matrix), ValueError, "pass groups"),
        (lambda: anomd.oneway(matrix.T, groups), ValueError, "axis=1 takes"),
        (lambda: anomd.oneway(matrix, groups, axis=2), ValueError, "axis cannot be 2"),
        (lambda: anomd.oneway(matrix * 1j, groups), TypeError, "real numbers"),
        (lambda: anomd.oneway(matrix.tolil(), groups), TypeError, r"\.tocsc\(\)"),
        (lambda: anomd.oneway(matrix, groups, by=groups), ValueError, "each key's rows"),
        (lambda: anomd.rank_sum(matrix, y[:, :3]), ValueError, "same columns"),
        (lambda: anomd.kruskal(sparse.csr_array([[2**53 + 1], [0]]), [0, 1]), ValueError, "hold"),
    ]:
        with pytest.raises(error, match=message):
            call()
    matrix.row[0] = 30
    with pytest.raises(ValueError, match="outside its shape"):
        anomd.oneway(matrix, groups)
