"""Rows that are missing, or count for nothing, beside subjects, counts and keys."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from pytest import approx

import anomd
from anomd import Code
from noted import codes_of, figures_of

SUBJECT, VISIT = np.indices((12, 3)).reshape(2, -1)
TRIAL = pd.DataFrame({"id": SUBJECT, "visit": VISIT, "arm": SUBJECT % 2, "site": SUBJECT // 6})
TRIAL["y"] = np.random.default_rng(0).normal(size=36) + TRIAL.arm
ANOVA = {"subjects": "id", "measure": "variance", "method": "asymptotic"}


def anova_of_means(frame):
    means = frame.groupby(["arm", "id"]).y.mean()
    return scipy.stats.f_oneway(means[0], means[1]).pvalue


@pytest.mark.parametrize(
    ("blank", "policy"),
    [({"y": np.nan}, "omit"), ({"n": 0}, "omit"), ({"n": 0}, "raise"), ({"n": 0}, "propagate")],
)
def test_an_empty_row_does_not_put_a_subject_in_its_group(blank, policy):
    filled = TRIAL.assign(n=1)
    grid = pd.concat([filled, filled.assign(arm=1 - TRIAL.arm, **blank)], ignore_index=True)
    found = anomd.oneway("y", "arm", counts="n", data=grid, nan_policy=policy, **ANOVA)
    assert (found.n, found.pvalue) == (12, approx(anova_of_means(TRIAL)))


def test_a_subject_with_no_values_leaves_the_others_complete():
    frame = TRIAL.assign(y=TRIAL.y.mask(TRIAL.id == 3))
    wide = frame.dropna().pivot(index="id", columns="visit", values="y")
    found = anomd.pairwise("y", "visit", subjects="id", test="signed_rank", data=frame)
    assert found.pvalue[0] == approx(scipy.stats.wilcoxon(wide[0], wide[1]).pvalue)
    assert found.n_dropped == 3


def test_each_key_has_its_own_missing_rows():
    frame = TRIAL.assign(y=TRIAL.y.mask(TRIAL.index < 2), site=TRIAL.site.mask(TRIAL.index == 35))
    expected = [anova_of_means(own) for _, own in frame.groupby("site")]
    found = anomd.oneway("y", "arm", by="site", data=frame, **ANOVA)
    assert (found.n_dropped.tolist(), found.pvalue) == ([2, 0], approx(expected))
    found = anomd.oneway("y", "arm", by="site", data=frame, nan_policy="propagate", **ANOVA)
    assert found.pvalue == approx([np.nan, expected[1]], nan_ok=True)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_a_missing_value_propagates_in_its_own_key_and_column(form):
    values = np.column_stack([TRIAL.y.mask(TRIAL.index == 0), TRIAL.y])
    given = {"subjects": TRIAL.id, "by": TRIAL.site, "test": "welch", "nan_policy": "propagate"}
    found = anomd.screen(form(values), TRIAL.arm, **given).pvalue[:, 0]
    means = TRIAL.groupby(["site", "arm", "id"]).y.mean()
    a, b = (scipy.stats.ttest_ind(means[s][0], means[s][1], equal_var=False)[1] for s in (0, 1))
    assert found == approx(np.array([[np.nan, a], [b, b]]), nan_ok=True)


def test_a_gap_in_one_column_makes_its_subject_incomplete():
    frame = TRIAL.assign(z=TRIAL.y.mask(TRIAL.index == 0))
    given = {"groups": "visit", "subjects": "id", "data": frame, "center": "median"}
    with pytest.raises(ValueError, match="only if every subject has every group"):
        anomd.oneway(["y", "z"], **given)


def test_a_key_between_subjects_beside_one_within_them():
    frame = pd.concat([TRIAL.assign(key=0), TRIAL.assign(key=1, arm=VISIT)], ignore_index=True)
    given = {"y": "y", "groups": "arm", "subjects": "id", "by": "key", "data": frame}
    found = anomd.oneway(**given)
    assert figures_of(found, Code.KEYS_BETWEEN_SUBJECTS)["count"] == 1
    assert Code.INCOMPLETE_SUBJECTS not in codes_of(found)
    with pytest.raises(ValueError, match=r"key 0.*analyse this key alone"):
        anomd.pairwise(**given)


def test_rows_without_a_key_are_counted():
    given = {"y": [1, 2, 3, 5, 4], "groups": list("aabbb"), "by": [0, 0, 0, 0, None]}
    assert (
        figures_of(anomd.oneway(**given, counts=[9, 9, 9, 9, 7]), Code.MISSING_KEYS)["count"] == 7
    )
    assert anomd.oneway(**given, counts=[9, 9, 9, 9, 0], nan_policy="raise").n.tolist() == [36]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"counts": TRIAL.id + 1e7 + 0.5}, r"10000000\.5 at position 0"),
        ({"counts": {0: [1, 2], 1: [3, 4]}}, "give the values in one column too"),
        ({"counts": [[1, 2], [3, 4]]}, "give the values in one column too"),
        ({"subjects": "arm"}, "2 averages in 2 groups.*the subjects are the units"),
    ],
)
def test_errors_name_the_fault(keywords, message):
    with pytest.raises(ValueError, match=message):
        anomd.oneway("y", "arm", data=TRIAL, **keywords)
