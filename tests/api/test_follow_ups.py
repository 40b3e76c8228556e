"""Adjusted means, slopes and simple effects, against least squares on the whole design matrix."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd
from anomd import Code
from anomd._cli import main
from noted import codes_of, note_of


def study(n=90, seed=0):
    generator = np.random.default_rng(seed)
    g, s = generator.integers(0, 3, n), generator.integers(0, 5, n)
    x, z = generator.normal(size=n) + g + s / 2, generator.exponential(size=n) * 1000
    y = 100 + g + s + 2 * x - z / 500 + generator.normal(size=n)
    return pd.DataFrame({"y": y, "g": g, "s": s, "x": x, "z": z})


def least_squares(frame, covariates, strata):
    """Return the adjusted means and then the slopes, their covariance, and its df."""
    levels = np.eye(5)[frame.s][:, 1:] if strata else np.empty((len(frame), 0))
    design = np.column_stack([np.eye(3)[frame.g], frame[covariates], levels])
    inverse = np.linalg.inv(design.T @ design)
    fit, df = inverse @ design.T @ frame.y, len(frame) - design.shape[1]
    shared = np.r_[frame[covariates].mean(), [1 / 5] * levels.shape[1]]
    points = np.eye(design.shape[1])[: 3 + len(covariates)]
    points[:3, 3:] = shared
    return (
        points @ fit,
        points @ inverse @ points.T * ((frame.y - design @ fit) ** 2).sum() / df,
        df,
    )


MODELS = [(["x"], None), (["x", "z"], None), ([], "s"), (["x", "z"], "s")]


@pytest.mark.parametrize(("covariates", "strata"), MODELS)
def test_adjusted_means(covariates, strata):
    frame = study()
    frame.loc[4, "x"] = np.nan
    means, covariance, df = least_squares(frame.dropna(subset=covariates), covariates, strata)
    found = anomd.effects("y", "g", data=frame, covariates=covariates or None, strata=strata)
    errors = np.diag(covariance)[:3] ** 0.5
    assert (found.estimate, found.standard_error) == (approx(means[:3]), approx(errors))
    assert found.high == approx(means[:3] + stats.t.isf(0.025, df) * errors)
    assert (found.adjusted, found.eta, found.n_dropped) == (True, None, int(bool(covariates)))


@pytest.mark.parametrize(("covariates", "strata"), MODELS)
def test_their_differences(covariates, strata):
    frame = study()
    means, covariance, df = least_squares(frame, covariates, strata)
    i, j = np.triu_indices(3, 1)
    errors = np.sqrt(covariance[i, i] + covariance[j, j] - 2 * covariance[i, j])
    t = (means[i] - means[j]) / errors
    given = {"data": frame, "covariates": covariates or None, "strata": strata}
    tukey = anomd.pairwise("y", "g", test="tukey", **given)
    assert tukey.estimate == approx(means[i] - means[j])
    assert tukey.adjusted_pvalue == approx(
        stats.studentized_range.sf(abs(t) * 2**0.5, 3, df), abs=1e-7
    )
    if covariates:
        found = anomd.pairwise("y", "g", **given)
        assert found.pvalue == approx(2 * stats.t.sf(abs(t), df), 1e-9, 0)
        assert found.low == approx(found.estimate - stats.t.isf(0.025, df) * errors)
        assert max(found.letters, key=found.groups.centers.__getitem__) == means[:3].argmax()


@pytest.mark.parametrize("measure", ["gmd", "variance"])
@pytest.mark.parametrize("unit", [1, 1e-150, 1e150])
def test_slopes(measure, unit):
    frame = study()
    fit, covariance, df = least_squares(frame, ["x", "z"], "s")
    frame["z"] *= unit
    given = {"covariates": ["x", "z"], "interactions": False, "measure": measure}
    found = pickle.loads(pickle.dumps(anomd.factorial("y", ["g", "s"], data=frame, **given)))
    margin = stats.t.isf(0.025, df) * covariance[4, 4] ** 0.5
    assert np.array(found.slopes["z"]) * unit == approx(fit[4] + np.array([0, -margin, margin]))
    assert found.slopes["x"].estimate == approx(fit[3])
    assert "Slope on x" in str(found)


def test_subjects_add_their_own_variance():
    """In complete data that is the mixed model's standard error: the mean variance over n."""
    generator = np.random.default_rng(0)
    wide = generator.normal(size=(15, 3)) + 4 * generator.normal(size=(15, 1))
    subject, g = np.indices(wide.shape).reshape(2, -1)
    found = anomd.effects(wide.ravel(), g, subjects=subject)
    assert found.estimate == approx(wide.mean(axis=0))
    assert found.standard_error == approx(np.sqrt(wide.var(axis=0, ddof=1).mean() / 15))
    fixed = anomd.effects(wide.ravel(), g, blocks=subject)
    residuals = wide - wide.mean(axis=0) - wide.mean(axis=1, keepdims=True) + wide.mean()
    assert fixed.standard_error == approx(np.sqrt((residuals**2).sum() / 28 / 15))


def test_many_columns_and_keys():
    frame = study(200)
    found = anomd.effects(["y", "z"], "g", covariates="x", by="s", data=frame)
    alone = anomd.effects("z", "g", covariates="x", data=frame.query("s == 3"))
    assert found.low[3, 1] == approx(alone.low)


def test_what_misleads_is_noted():
    frame = study(300)
    assert anomd.effects("y", "g", covariates=["x", "z"], strata="s", data=frame).notes == ()
    frame["y"] += 4 * frame.x * (frame.g == 1)
    for function in (anomd.effects, anomd.pairwise):
        assert Code.UNEQUAL_SLOPES in codes_of(function("y", "g", covariates="x", data=frame))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"covariates": np.ones(90)}, "covariate is constant"),
        ({"covariates": study().g * 0.1}, "follows from the groups"),
        ({"strata": study().g == 0}, "no chain of strata"),
        ({"covariates": "x", "center": "median"}, "only means can be adjusted"),
        ({"covariates": np.arange(3)}, "same length"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(ValueError, match=message):
        anomd.effects("y", "g", data=study(), **keywords)


@pytest.mark.parametrize("test", ["anomd", "rank_sum", "tukey"])
def test_simple_effects_are_each_keys_own(test):
    frame = study().query("s != 4 or g == 0")
    found = pickle.loads(pickle.dumps(anomd.pairwise("y", "g", by="s", test=test, data=frame)))
    table = found.to_pandas()
    for key in range(4):
        own = anomd.pairwise("y", "g", test=test, data=frame[frame.s == key])
        rows = table[table.s == key].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows[own.to_pandas().columns], own.to_pandas())
        assert found.letters[key] == own.letters
        assert str(found[key]) == str(own)
    assert "Key 4: There are too few values" in str(found)
    assert len(found.to_dict()["pairs"]) == len(found) == 12


def test_log_fold_change_is_scanpys():
    x = np.log1p(np.random.default_rng(0).poisson([0, 0.3, 5], (60, 3)))
    found = anomd.screen(sparse.csr_array(x), np.arange(60) < 20)
    own, other = (np.expm1(part.mean(axis=0)) + 1e-9 for part in (x[:20], x[20:]))
    assert found.log2_fold_change[1] == approx(np.log2(own / other))


def test_negative_means_have_no_fold_change():
    x = np.random.default_rng(0).normal([-3, 0, 3], 0.1, (60, 3))
    x[:20] += 1
    x[20:, 1] -= 1
    found = anomd.screen(x, np.arange(60) < 20).log2_fold_change
    assert np.isnan(found).tolist() == [[True, True, False]] * 2


def test_the_command(tmp_path, capsys):
    path = tmp_path / "study.parquet"
    study().to_parquet(path)
    flags = [str(path), "--value", "y", "--group", "g", "--covariate", "x", "--by", "s"]
    for name in ("effects", "pairwise"):
        assert main([name, *flags]) == 0
        expected = getattr(anomd, name)("y", "g", covariates="x", by="s", data=study())
        assert capsys.readouterr().out.strip() == str(expected)


def test_a_screen_of_sparse_samples_by_key():
    samples = list(np.random.default_rng(0).poisson(1.0, (2, 60, 3)))
    keys = np.arange(60) % 2
    found = anomd.screen([sparse.csc_array(x) for x in samples], by=keys)
    assert found.pvalue == approx(anomd.screen(samples, by=keys).pvalue)


def test_a_key_that_propagates_has_no_numbers():
    frame = study().assign(key=np.arange(90) % 2)
    frame.loc[0, "y"] = np.nan
    given = {"data": frame, "by": "key", "nan_policy": "propagate"}
    found = anomd.pairwise("y", "g", **given)
    assert np.isnan(found.centers_pvalue[:3]).all()
    assert found.conflict.dtype == bool
    assert np.isnan(anomd.pairwise("y", "g", test="rank_sum", **given).superiority[:3]).all()


@pytest.mark.parametrize("test", ["anomd", "signed_rank"])
def test_subjects_are_complete_in_the_groups_of_their_key(test):
    frame = study(60).assign(g=[0, 1, 2] * 10 + [0, 1, 3] * 10, s=np.arange(60) // 3)
    given = {"subjects": "s", "test": test}
    found = anomd.pairwise("y", "g", data=frame, by=np.arange(60) // 30, **given)[1]
    alone = anomd.pairwise("y", "g", data=frame[30:], **given)
    assert found.group2 == alone.group2
    assert found.pvalue == approx(alone.pvalue)


def test_the_note_on_durations_in_one_of_many_columns_by_key():
    frame = study().assign(z=pd.to_timedelta(np.arange(90), "s"), key=np.arange(90) % 2)
    note = note_of(anomd.oneway(["y", "z"], "g", data=frame, by="key"), Code.DURATIONS)
    assert note.startswith("Keys '0 / z', '1 / z': ")


def test_values_too_large_for_logarithms_have_no_fold_change():
    x = np.random.default_rng(0).normal(np.repeat([[200, 2], [100, 1]], 30, axis=0), 0.1)
    found = anomd.screen(x, np.arange(60) < 30)
    assert np.isnan(found.log2_fold_change).tolist() == [[True, False]] * 2
    assert note_of(found, Code.NOT_LOG_COUNTS).startswith("Column 0")


def test_the_pairs_of_all_keys_are_counted_before_any_is_tested():
    rows = np.arange(200_000)
    with pytest.raises(ValueError, match="make 49,950,000 pairs, over the limit"):
        anomd.pairwise(np.sin(rows), rows // 2 % 1000, by=rows // 2000)
