"""Every public function on awkward input gives a sound answer or a clear error."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from matplotlib.figure import Figure

import anomd
from reference import ANALYSES

LARGEST = np.finfo(float).max
EDGES = [
    0.0,
    -0.0,
    5e-324,
    -5e-324,
    2.3e-308,
    0.1,
    1.0,
    1 + 2**-52,
    1e170,
    LARGEST,
    -LARGEST,
    math.nan,
]
numbers = st.sampled_from(EDGES) | st.floats(allow_infinity=False) | st.integers(-2, 2).map(float)
matrices = arrays(
    float, array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=5), elements=numbers
)
anything = st.one_of(
    arrays(float, array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3), elements=numbers),
    st.recursive(
        st.none() | st.floats() | st.integers() | st.text(max_size=2), st.lists, max_leaves=6
    ),
    st.dictionaries(st.text(max_size=1), st.lists(numbers, max_size=3), max_size=3),
)
methods = st.sampled_from(["auto", "asymptotic", "permutation"])
FEW = {"n_resamples": 19}


def sound(call):
    """Return the call's result, having checked it; or None if it was refused in our own words."""
    try:
        result = call()
    except (ValueError, TypeError) as error:
        trace = error.__traceback__
        while trace.tb_next:
            trace = trace.tb_next
        source = open(trace.tb_frame.f_code.co_filename, encoding="utf-8").readlines()  # noqa: SIM115
        if (
            "anomd" not in trace.tb_frame.f_globals["__name__"]
            or "raise" not in source[trace.tb_lineno - 1]
        ):
            raise
        return None
    if hasattr(result, "to_dict"):
        json.dumps(result.to_dict(), allow_nan=False)
        assert str(result)
    if hasattr(result, "pvalue"):
        p, log_p = np.atleast_1d(result.pvalue, result.log_pvalue)
        assert result.notes or not np.isnan(p).any()
        assert ((p >= 0) & (p <= 1) | np.isnan(p)).all()
        np.testing.assert_allclose(np.exp(log_p), p, atol=1e-300)
    return result


@pytest.mark.parametrize(("measure", "center"), ANALYSES)
@given(matrices, methods)
def test_tables(measure, center, matrix, method):
    keywords = {"measure": measure, "center": center, "method": method, **FEW}
    sound(lambda: anomd.oneway(list(matrix), **keywords))
    sound(lambda: anomd.oneway(matrix, np.arange(len(matrix)) % 2, **keywords))
    if method != "permutation":
        sound(lambda: anomd.oneway(list(matrix), equal_var=False, **keywords))
    sound(lambda: anomd.effects(list(matrix), measure=measure, center=center))
    if method != "permutation" and center == "mean":
        sound(lambda: anomd.blocked(matrix, equal_var=False, **keywords))
    sound(lambda: anomd.blocked(matrix, **keywords))
    sound(lambda: anomd.blocked(matrix, align=True, **keywords))
    sound(lambda: anomd.weights(matrix.ravel(), measure=measure, center=center))


@given(matrices, methods | st.just("exact"), numbers)
def test_rank_tests(matrix, method, mu):
    sound(lambda: anomd.kruskal(list(matrix[:3, :3]), method=method, **FEW))
    sound(lambda: anomd.kruskal(list(matrix[:3, :3]), method=method, equal_var=False, **FEW))
    sound(lambda: anomd.effects(list(matrix), center="rank"))
    sound(lambda: anomd.friedman(matrix[:, :3], method=method, **FEW))
    for call in (
        lambda: anomd.rank_sum(*matrix[:2], method=method, **FEW),
        lambda: anomd.rank_sum(*matrix[:2], method=method, equal_var=False, **FEW),
        lambda: anomd.signed_rank(*matrix[:2], mu=mu, method=method, **FEW),
        lambda: anomd.sign_test(*matrix[:2], mu=mu, method=method, **FEW),
    ):
        result = sound(call)
        if result:
            low, high = result.confidence_interval(0.5)
            assert low <= result.estimate <= high


@given(
    matrices, st.sampled_from(["anomd", "rank_sum", "dunn", "tukey", "games_howell"]), st.booleans()
)
def test_summaries(matrix, test, blocks):
    y = matrix[:, :2] if blocks else list(matrix[:2])
    sound(lambda: anomd.pairwise(y, test=test, blocks=blocks, **FEW))
    sound(lambda: anomd.pairwise(y, test=test, blocks=blocks, equal_var=False, **FEW))
    for one in ({"test": "dunnett"}, {"center": "median"}):
        sound(
            lambda k=one: anomd.pairwise(
                y, blocks=blocks, control=0, alternative="less", **k, **FEW
            )
        )
    sound(lambda: anomd.diagnose(y, blocks=blocks, **FEW))
    sound(lambda: anomd.compare(y, blocks=blocks, **FEW))
    sound(lambda: anomd.diagnose(list(matrix), **FEW))
    sound(lambda: anomd.contrast(list(matrix[:2]), coefficients=[1, -1]))
    y = matrix[~np.isnan(matrix)]
    if len(y) > 1:
        assert y.min() <= anomd.hodges_lehmann(y) <= y.max()
        assert anomd.gini_mean_difference(y) >= 0
        assert anomd.mean_abs_deviation(y, center="median") >= 0


@pytest.mark.parametrize("figure", ["groups", "general", "individual", "null", "residuals"])
@settings(max_examples=settings().max_examples // 3)
@given(matrices)
def test_figures(figure, matrix):
    ax = Figure().subplots(1, 3) if figure == "residuals" else Figure().subplots()
    drawn = sound(lambda: getattr(anomd.plot, figure)(list(matrix), ax=ax))
    assert drawn is None or drawn is ax


@given(arrays(float, (4, 3), elements=st.integers(-999, 999).map(lambda x: x / 10), unique=True))
def test_ordinary_input_is_accepted(matrix):
    """`sound` allows a refusal, so the tests above would pass if nothing were analysed."""
    samples, (x, y, _) = list(matrix.T), matrix.T
    for measure, center in ANALYSES:
        assert 0 <= anomd.oneway(samples, measure=measure, center=center).pvalue <= 1
        assert 0 <= anomd.blocked(matrix, measure=measure, center=center).pvalue <= 1
    for call in (
        lambda: anomd.kruskal(samples),
        lambda: anomd.friedman(matrix),
        lambda: anomd.rank_sum(x, y),
        lambda: anomd.signed_rank(x, y),
        lambda: anomd.sign_test(x, y),
        lambda: anomd.pairwise(samples),
        lambda: anomd.pairwise(matrix, blocks=True, test="rank_sum"),
        lambda: anomd.compare(samples),
    ):
        assert np.isfinite(sound(call).pvalue).all()
    assert sound(lambda: anomd.diagnose(samples, **FEW)).n == 12


@given(anything, anything, anything)
def test_wrong_shapes_and_types(a, b, c):
    for function in (
        anomd.rank,
        anomd.weights,
        anomd.gini_mean_difference,
        anomd.mean_abs_deviation,
    ):
        sound(lambda f=function: f(a))
    for function in (
        anomd.oneway,
        anomd.kruskal,
        anomd.pairwise,
        anomd.compare,
        anomd.diagnose,
        anomd.effects,
        anomd.signed_rank,
        anomd.sign_test,
        anomd.hodges_lehmann,
    ):
        sound(lambda f=function: f(a))
        sound(lambda f=function: f(a, b))
        sound(lambda f=function: f(a, b, data=c))
    for function in (anomd.blocked, anomd.friedman, anomd.contrast):
        sound(lambda f=function: f(a))
        sound(lambda f=function: f(a, b, c))
    sound(lambda: anomd.rank_sum(a, b))
    sound(lambda: anomd.contrast([[1, 2], [3]], coefficients=a))
    sound(lambda: anomd.pairwise([[1, 2], [3]], control=a))
    sound(lambda: anomd.simulate_null(sizes=[2, 2], distribution=a, **FEW))
    sound(lambda: anomd.simulate_null(shape=a if np.size(np.array(a, object)) != 2 else [2], **FEW))
