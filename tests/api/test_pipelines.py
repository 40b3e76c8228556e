"""The calls that other libraries make."""

import functools
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import sparse, stats
from sklearn.feature_selection import SelectFdr, SelectKBest, f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import anomd

GENERATOR = np.random.default_rng(0)
CLASSES = GENERATOR.choice(["a", "b", "c"], 300)
X = GENERATOR.poisson(1 + np.outer(CLASSES == "b", [0, 2, 0, 0, 3, 0])).astype(float)
X[:, 0], X[:, 3] = 0, 7


@pytest.mark.parametrize("test", ["anomd", "anova", "kruskal", "energy"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_array])
def test_selection_finds_the_shifted_columns(test, form):
    score = functools.partial(anomd.score_features, test=test)
    for selector in SelectKBest(score, k=2), SelectFdr(score, alpha=0.001):
        assert selector.fit(form(X), CLASSES).get_support(True).tolist() == [1, 4]
        assert (selector.scores_[[0, 3]].tolist(), selector.pvalues_[3]) == ([0, 0], 1)


def test_anovas_scores_are_scikit_learns():
    varying = X[:, [1, 2, 4, 5]]
    found = anomd.score_features(varying, CLASSES, "anova")
    assert type(found) is tuple
    assert np.array(found) == approx(np.array(f_classif(varying, CLASSES)))


def test_a_pipeline_is_pickled():
    steps = SelectKBest(anomd.score_features, k=2), LogisticRegression()
    pipeline = pickle.loads(pickle.dumps(make_pipeline(*steps).fit(X, CLASSES == "b")))
    assert pipeline.fit(X, CLASSES == "b").score(X, CLASSES == "b") > 0.85


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (anomd.oneway, {}),
        (anomd.oneway, {"center": "median"}),
        (anomd.oneway, {"equal_var": False}),
        (anomd.oneway, {"strata": np.arange(36) % 5}),
        (anomd.kruskal, {}),
        (anomd.kruskal, {"equal_var": False}),
        (anomd.energy, {}),
        (anomd.blocked, {}),
        (anomd.friedman, {}),
    ],
)
def test_the_statistic_alone(function, keywords):
    y = np.random.default_rng(1).normal(size=(12, 3))
    given = [y] if function in (anomd.blocked, anomd.friedman) else [y.ravel(), np.arange(36) % 3]
    found = function(*given, method="none", **keywords)
    assert found.statistic == function(*given, **keywords).statistic
    assert (found.method, found.notes) == ("none", ())
    assert np.isnan(found.pvalue)
    assert "method: none" in str(found)


def test_a_caller_permutes_by_itself():
    samples = [[1.5, 2, 9], [3, 4, 5, 20]]
    found = stats.permutation_test(
        samples, lambda *x: anomd.oneway(x, method="none").statistic, alternative="greater"
    )
    assert found.pvalue == approx(anomd.oneway(samples).pvalue)
