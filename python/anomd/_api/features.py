"""Scores for scikit-learn's feature selection."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from .._checks import choice
from .._output.base import Result
from .._types import Array
from .analyses import kruskal, oneway
from .energy import energy

_TESTS: dict[str, Callable[[Any, Any], Result]] = {
    "anomd": oneway,
    "anova": partial(oneway, measure="variance"),
    "kruskal": kruskal,
    "energy": energy,
}


def score_features(
    X: Any, y: Any, test: Literal["anomd", "anova", "kruskal", "energy"] = "anomd"
) -> tuple[Array, Array]:
    """Score each column of `X` by how it differs between classes, for scikit-learn's selectors.

    Parameters
    ----------
    X, y : array_like
        A dense or sparse matrix, and each row's class, as for scikit-learn's ``f_classif``.
    test : {"anomd", "anova", "kruskal", "energy"}
        In a selector, set it by ``functools.partial(score_features, test="energy")``.

    Returns
    -------
    scores, pvalues : ndarray
        A column that cannot be tested, such as a constant one, has a score of 0 and p = 1.

    See Also
    --------
    oneway, kruskal, energy : The full results, with their notes.

    Examples
    --------
    >>> import anomd
    >>> anomd.score_features([[1, 7], [2, 7], [4, 7], [9, 7]], ["a", "a", "b", "b"])[1].round(2)
    array([0.33, 1.  ])
    """
    result = _TESTS[choice("test", test, _TESTS)](X, y)
    scores, pvalues = np.atleast_1d(result.statistic, result.pvalue)
    scores = np.where(np.isnan(scores), 0, scores)
    pvalues = np.where(np.isnan(pvalues), 1, pvalues)
    return scores, pvalues
