"""Subjects are the units: clusters, repeated measures and mixed designs."""

import itertools
import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse, stats

import anomd
from anomd import Code
from anomd._cli import main
from noted import codes_of, figures_of

# Potthoff and Roy's (1964) distances at 8, 10, 12 and 14 years, in half millimetres: 11 girls, then
# 16 boys. They are nlme's Orthodont.
HALVES = """42 40 43 46 42 43 48 51 41 48 49 52 47 49 50 53 43 46 45 47 40 42 42 45 43 45 46 50
46 46 47 48 40 42 44 43 33 38 38 39 49 50 56 56 52 50 58 62 43 45 46 53 46 45 48 55 51 55 53 54
40 47 45 52 49 51 54 57 44 44 49 53 48 43 49 51 46 41 62 52 55 56 62 63 46 46 47 50 43 47 48 56
34 49 52 59 45 51 51 52 46 49 52 60 44 43 47 50"""
GROWTH = pd.DataFrame(
    {
        "distance": np.array(HALVES.split(), float) / 2,
        "Subject": np.arange(27).repeat(4),
        "Sex": np.repeat(["F", "M"], [44, 64]),
        "age": [8, 10, 12, 14] * 27,
    }
)
MIXED = {"y": "distance", "factors": ["Sex", "age"], "subjects": "Subject", "data": GROWTH}


def visits(within, seed=0):
    generator = np.random.default_rng(seed)
    subject = generator.permutation(np.arange(24).repeat(generator.integers(20, 40, 24)))
    g = generator.integers(0, 3, len(subject)) if within else subject % 3
    y = generator.normal(size=24)[subject] * 3 + generator.normal(size=len(g)) + 0.4 * g
    y[[2, 11]] = np.nan
    return pd.DataFrame({"y": y, "g": g, "id": subject, "half": subject // 12})


def averages(frame, how="mean"):
    return frame.groupby(["id", "g", "half"], as_index=False).y.agg(how)


def assert_same(found, expected):
    found, expected = (
        x.to_pandas().filter(regex="^(?!n_dropped|notes)") for x in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


@pytest.mark.parametrize("function", [anomd.oneway, anomd.kruskal, anomd.effects, anomd.pairwise])
@pytest.mark.parametrize("keywords", [{}, {"by": "half"}, {"strata": "half"}])
def test_clusters_are_their_averages(function, keywords):
    frame = visits(False)
    found = function("y", "g", subjects="id", data=frame, **keywords)
    assert_same(found, function("y", "g", data=averages(frame), **keywords))
    if not keywords:
        assert (found.n, found.n_dropped) == (24, 2)


@pytest.mark.parametrize("keywords", [{}, {"center": "median"}, {"equal_var": False}])
def test_a_factor_within_subjects_is_blocks(keywords):
    frame = visits(True)
    means = averages(frame, keywords.get("center", "mean"))
    found = anomd.oneway("y", "g", subjects="id", data=frame, **keywords)
    assert tuple(found) == approx(tuple(anomd.blocked("y", "g", "id", data=means, **keywords)))
    pairs = anomd.pairwise("y", "g", subjects="id", data=frame, **keywords)
    assert_same(pairs, anomd.pairwise("y", "g", blocks="id", data=means, **keywords))


def test_ranks_within_subjects():
    frame = visits(True)
    wide = averages(frame).pivot(index="id", columns="g", values="y").to_numpy().T
    found = anomd.kruskal("y", "g", subjects="id", data=frame, method="asymptotic")
    assert tuple(found) == approx(tuple(stats.friedmanchisquare(*wide)))
    pairs = anomd.pairwise("y", "g", subjects="id", data=frame, test="rank_sum")
    assert pairs.pvalue[0] == approx(stats.wilcoxon(wide[0], wide[1]).pvalue)


def test_rank_sum_of_clusters():
    frame = visits(False).query("g < 2")
    samples = [own.y for _, own in averages(frame).groupby("g")]
    found = anomd.rank_sum("y", groups="g", subjects="id", data=frame)
    assert tuple(found) == approx(tuple(stats.mannwhitneyu(*samples)))
    assert found.estimate == approx(np.median(np.subtract.outer(*map(np.array, samples))))


def test_incomplete_subjects_are_strata_and_are_counted():
    frame = visits(True).query("id > 2 or g > 0")
    found = anomd.oneway("y", "g", subjects="id", data=frame)
    assert_same(found, anomd.oneway("y", "g", strata="id", data=averages(frame)))
    assert figures_of(found, Code.INCOMPLETE_SUBJECTS) == {"count": 3, "total": 24}
    with pytest.raises(ValueError, match="every subject has every group"):
        anomd.oneway("y", "g", subjects="id", data=frame, center="median")


def test_averages_tie_as_decimals_do():
    y = [0.1, 0.5, 0.2, 0.4, 0.3, 0.3, 0.7, 0.9, 0.1, 0.1]
    found = anomd.kruskal(y, list("aabbaabbaa"), subjects=np.arange(5).repeat(2))
    assert found.statistic == approx(stats.kruskal([3, 3, 1], [3, 8]).statistic)


def test_missing_and_infinite_values():
    frame = visits(False)
    given = {"y": "y", "groups": "g", "subjects": "id"}
    assert np.isnan(anomd.oneway(**given, data=frame, nan_policy="propagate").pvalue)
    with pytest.raises(ValueError, match="missing value at position 2"):
        anomd.oneway(**given, data=frame, nan_policy="raise")
    lost = frame.fillna(0).assign(id=frame.id.where(frame.index != 7))
    with pytest.raises(ValueError, match="subject label at position 7"):
        anomd.oneway(**given, data=lost, nan_policy="raise")
    assert anomd.oneway(**given, data=lost).n_dropped == 1
    frame.loc[5, "y"] = np.inf
    assert_same(
        anomd.kruskal(**given, data=frame), anomd.kruskal(**given, data=frame.clip(-99, 99e9))
    )
    with pytest.raises(ValueError, match="infinite value at position 5"):
        anomd.oneway(**given, data=frame)


def test_refusals():
    with pytest.raises(ValueError, match="several strata"):
        anomd.oneway("distance", "Sex", subjects="Subject", strata="age", data=GROWTH)
    with pytest.raises(ValueError, match="subjects= cannot run on Dask"):
        anomd.oneway("distance", "Sex", subjects="Subject", data=dd.from_pandas(GROWTH))
    with pytest.raises(ValueError, match="covariates cannot go with factors within"):
        anomd.factorial(**MIXED, covariates=np.arange(108) ** 2)
    with pytest.raises(ValueError, match="no subject has a value for every"):
        anomd.factorial(**MIXED | {"data": GROWTH[GROWTH.age // 2 % 4 != GROWTH.Subject % 4]})


def test_a_mixed_design_is_cars():
    """The values are from R's car 3.1."""
    found = anomd.factorial(**MIXED, measure="variance")
    terms = [found[key] for key in found]
    assert [x.statistic for x in terms] == approx([9.292099, 40.031659, 2.361563], rel=1e-6)
    assert [x.pvalue for x in terms] == approx([0.00537506, 8.74421e-14, 0.0877744], 1e-5, 0)
    assert found.df["age"] == approx((3 * 0.867197, 75 * 0.867197), rel=1e-6)
    sums = sum(x.sum for x in terms) + found.within["Sex"].sum + found.within["age"].sum
    assert sums == approx(108 * GROWTH.distance.var(ddof=0))
    default = anomd.factorial(**MIXED)
    assert default["age"].pvalue == approx(found["age"].pvalue, abs=0)
    assert 0.003 < default["Sex"].pvalue < 0.01


def test_a_mixed_design_by_ranks_is_nparlds():
    """The values are from R's nparLD 2.2."""
    found = anomd.factorial(**MIXED, center="rank")
    terms = [found[key] for key in found]
    assert [x.statistic for x in terms] == approx([8.797738, 46.191394, 1.872467], rel=1e-6)
    assert [x.pvalue for x in terms] == approx([0.00843103, 7.47595e-26, 0.141299], 1e-5, 0)
    assert (*found.df["Sex"], *found.df["age"]) == approx((1, 17.57258, 2.559140, np.inf))


def test_two_factors_within_and_two_between():
    """Each error stratum is a multivariate regression of its contrasts."""
    generator = np.random.default_rng(3)
    a, b = np.arange(23) % 3, generator.permutation(23) % 2
    y = generator.normal(size=(23, 2, 3)) * [1, 1.2, 1.5] + generator.normal(size=(23, 1, 1))
    subject, u, v = np.indices(y.shape).reshape(3, -1)
    factors = {"a": a[subject], "b": b[subject], "u": u, "v": v}
    found = anomd.factorial(
        y.ravel(), factors, subjects=subject, measure="variance", method="asymptotic"
    )

    def residuals(z, *labels):
        columns = np.column_stack([np.zeros(23), *(np.eye(6)[x] for x in labels)])
        return z - columns @ np.linalg.lstsq(columns, z, rcond=None)[0]

    one = 0 * a
    models = {(): ([], [one]), ("a",): ([b], [a, b]), ("b",): ([a], [a, b])}
    models["a", "b"] = [a, b], [2 * a + b]
    for in_u, in_v in itertools.product((False, True), repeat=2):
        parts = [
            np.eye(k) - 1 / k if on else np.full((k, k), 1 / k) for k, on in ((2, in_u), (3, in_v))
        ]
        z, q = y.reshape(23, 6) @ np.kron(*parts), 1 + in_v
        errors = residuals(z, 2 * a + b)
        s = errors.T @ errors
        epsilon = np.trace(s) ** 2 / (s**2).sum() / q
        for between, (without, with_it) in models.items():
            within = [name for name, used in (("u", in_u), ("v", in_v)) if used]
            key = (*between, *within)
            if key:
                k = q * (2 if "a" in between else 1)
                squares = (residuals(z, *without) ** 2).sum() - (residuals(z, *with_it) ** 2).sum()
                f = squares / k / (np.trace(s) / (17 * q))
                assert (found[key].sum, found[key].statistic) == approx((squares, f))
                assert found[key].pvalue == approx(stats.f.sf(f, epsilon * k, epsilon * 17 * q))


def test_a_mixed_design_leaves_out_incomplete_subjects():
    found = anomd.factorial(**MIXED | {"data": GROWTH.drop([1, 50, 51])})
    assert_same(found, anomd.factorial(**MIXED | {"data": GROWTH.query("Subject not in (0, 12)")}))
    assert figures_of(found, Code.DROPPED_SUBJECTS) == {"count": 2, "total": 27}


def test_factors_between_subjects_alone():
    frame = visits(False)
    found = anomd.factorial("y", ["g", "half"], subjects="id", data=frame)
    assert_same(found, anomd.factorial("y", ["g", "half"], data=averages(frame)))


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array, np.asarray])
@pytest.mark.parametrize("test", ["rank_sum", "anomd", "welch"])
def test_a_screen_by_donor_and_cell_type(kind, test):
    generator = np.random.default_rng(0)
    x = generator.poisson(0.4, (900, 7)).astype(float)
    donor, cell_type = generator.integers(0, 12, 900), generator.choice(["B", "T"], 900)
    found = anomd.screen(kind(x), donor % 3, by=cell_type, subjects=donor, test=test)
    assert found.keys == ("B", "T")
    for k, key in enumerate(found.keys):
        means = pd.DataFrame(x)[cell_type == key].groupby(donor[cell_type == key]).mean()
        own = anomd.screen(means.to_numpy(), means.index % 3, test=test)
        for name in ("pvalue", "fdr", "auc", "log2_fold_change", "n"):
            assert getattr(found, name)[k] == approx(getattr(own, name))
        assert found.top(2)[key, 1] == own.top(2)[1]
    assert list(found.to_pandas().columns[:3]) == ["key", "group", "column"]


def test_a_sparse_screen_by_donor_is_never_dense():
    x = sparse.random(20_000, 2000, 0.001, "csr", random_state=np.random.default_rng(0))
    donor = np.arange(20_000) // 2
    tracemalloc.start()
    anomd.screen(x, donor % 2, subjects=donor)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 2000 * 8 / 20


def test_the_command(tmp_path, capsys):
    path = tmp_path / "growth.csv"
    GROWTH.to_csv(path, index=False)
    flags = [str(path), "--value", "distance", "--subjects", "Subject"]
    figure = ["--plot", str(tmp_path / "a.png")]
    assert main(["factorial", *flags, "--factor", "Sex", "--factor", "age", *figure]) == 0
    assert "8.74e-14" in capsys.readouterr().out
    assert main(["effects", *flags, "--group", "age", *figure]) == 0
    assert "adjusted mean" in capsys.readouterr().out


def test_a_covariate_is_averaged_over_the_rows_that_have_a_value():
    frame = GROWTH.assign(x=np.sqrt(np.arange(108)), y=GROWTH.distance.mask(GROWTH.index % 7 == 0))
    given = {"groups": "Sex", "covariates": "x", "subjects": "Subject"}
    means = frame.dropna().groupby(["Subject", "Sex"], as_index=False)[["x", "y"]].mean()
    expected = anomd.effects("y", "Sex", covariates="x", data=means).estimate
    assert anomd.effects("y", **given, data=frame).estimate == approx(expected)
    with pytest.raises(ValueError, match="one at a time"):
        anomd.effects(["y", "distance"], **given, data=frame)


def test_under_by_each_key_has_groups_of_its_own():
    frame = GROWTH.assign(late=GROWTH.age > 10)
    given = {"y": "distance", "groups": "age", "subjects": "Subject", "by": "late"}
    assert anomd.oneway(**given, data=frame).notes == ()
    frame.loc[0, "distance"] = np.nan
    found = anomd.oneway(**given, data=frame)
    assert figures_of(found, Code.INCOMPLETE_SUBJECTS) == {"count": 1, "total": 54}
    assert codes_of(found).count(Code.DROPPED_BEFORE_AVERAGING) == 1


def test_an_error_in_one_key_names_it():
    frame = GROWTH.assign(x=np.where(GROWTH.age == 10, 1, np.arange(108) % 5))
    with pytest.raises(ValueError, match="for the key 10, a covariate is constant"):
        anomd.pairwise("distance", "Sex", covariates="x", by="age", data=frame)


def test_a_term_between_subjects_has_the_omega_of_their_means():
    """Partial omega squared is df (F - 1) / (df (F - 1) + units)."""
    found = anomd.factorial(**MIXED, measure="variance")
    assert found["Sex"].omega == approx(8.292099 / (8.292099 + 27), 1e-6)


def test_a_subjects_median_is_unmoved_by_its_outlier():
    y, subject = [1, 2, 1e18, 0, 0, 0, 5, 6, 7, 8, 9, 10], np.arange(4).repeat(3)
    found = anomd.oneway(y, subject // 2, subjects=subject, center="median")
    assert found.groups.centers.tolist() == [1, 7.5]


def test_incomplete_subjects_get_one_note_under_unequal_spreads():
    found = anomd.factorial("distance", "age", subjects="Subject", data=GROWTH[1:], equal_var=False)
    assert figures_of(found, Code.DROPPED_SUBJECTS) == {"count": 1, "total": 27}
    assert Code.INCOMPLETE_SUBJECTS not in codes_of(found)


@pytest.mark.parametrize("measure", ["gmd", "mad"])
def test_complete_subjects_are_simulated_as_blocks(measure):
    generator = np.random.default_rng(0)
    cells = generator.normal(size=(6, 3)) + 3 * generator.normal(size=(6, 1)) + [0, 0, 1]
    subjects, groups = np.divmod(np.arange(cells.size), 3)
    keywords = {"method": "simulation", "measure": measure}
    found = anomd.oneway(cells.ravel(), groups, subjects=subjects, **keywords)
    assert found.pvalue == anomd.blocked(cells, **keywords).pvalue
