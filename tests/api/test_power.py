"""`power`: against the noncentral F, against plain loops, and on awkward pilots."""

import _thread
import json
import math
import threading

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import anomd
from anomd import Code
from anomd._cli import main
from noted import codes_of

matplotlib.use("agg")
NORMAL = stats.norm.ppf((np.arange(100) + 0.5) / 100)
SKEWED = np.exp(NORMAL)
CLASSICAL = {"measure": "variance", "method": "asymptotic"}
#: Each test, as a user calls it.
CALLS = {
    "anomd": (anomd.oneway, {}),
    "anomad": (anomd.oneway, {"measure": "mad", "center": "median"}),
    "anova": (anomd.oneway, CLASSICAL),
    "welch": (anomd.oneway, CLASSICAL | {"equal_var": False}),
    "kruskal": (anomd.kruskal, {}),
    "energy": (anomd.energy, {}),
}
QUICK = {"sizes": [5, 12], "n_resamples": 100}


def assert_near(found, expected, *counts):
    """Within four standard errors, of a share in each of so many data sets."""
    expected = np.asarray(expected)
    error = np.sqrt(np.maximum(expected * (1 - expected), 0.002) * sum(1 / n for n in counts))
    assert (np.abs(found - expected) < 4 * error).all(), (found, expected)


def noncentral_f(sizes, means, sd, alpha=0.05):
    sizes, means = np.asarray(sizes), np.asarray(means)
    noncentrality = sizes @ (means - np.average(means, weights=sizes)) ** 2 / sd**2
    df = len(sizes) - 1, sizes.sum() - len(sizes)
    return stats.ncf.sf(stats.f.isf(alpha, *df), *df, noncentrality)


class SplitMix:
    """The core's random numbers, so that a test can draw the very same data sets."""

    GOLDEN, MASK = 0x9E3779B97F4A7C15, 2**64 - 1

    def __init__(self, seed, stream):
        self.state = self.mix(self.mix(seed + self.GOLDEN) + stream * self.GOLDEN)

    def mix(self, z):
        z &= self.MASK
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & self.MASK
        z = (z ^ z >> 27) * 0x94D049BB133111EB & self.MASK
        return z ^ z >> 31

    def next(self):
        self.state += self.GOLDEN
        return self.mix(self.state)


def data_sets(pilot, sizes, count, seed):
    """Return a matrix for each group, with a column for each data set. The pilot's length must be
    a power of two, for which no draw is repeated."""
    seed = SplitMix(seed, sum(sizes)).next()
    ordered, groups = np.sort(pilot), []
    for g, size in enumerate(sizes):
        streams = [SplitMix(seed, i * len(sizes) + g) for i in range(count)]
        places = [[own.next() * len(pilot) >> 64 for own in streams] for _ in range(size)]
        groups.append(ordered[places])
    return groups


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.002, 1e-5])
@pytest.mark.parametrize("sizes", [(4, 4, 4), (24, 12, 12)])
def test_each_verdict_is_that_of_the_users_own_call(sizes, alpha):
    pilot = np.random.default_rng(0).lognormal(size=2**14)  # It is too large to be smoothed.
    shift, count = [0, 0, 1.5], 150
    asked = {"sizes": sizes[1], "allocation": np.divide(sizes, sizes[1]), "n_resamples": count}
    found = anomd.power(pilot, shift=shift, alpha=alpha, rng=7, **asked)
    null = data_sets(pilot, sizes, count, seed=7)
    shifted = [group + own for group, own in zip(null, shift, strict=True)]
    for test, (function, keywords) in CALLS.items():
        for rates, groups in ((found.power, shifted), (found.level, null)):
            pvalues = function(groups, alpha=alpha, rng=7, **keywords).pvalue
            assert rates[test] == [np.mean(pvalues <= alpha)], test


def test_a_rough_pvalue_is_not_remembered_for_a_later_call():
    groups = [[0.0, 5.0], [1.0, 2.0, 7.0, 8.0, 11.0, 12.0], *np.arange(13.0, 33).reshape(4, 5).T]
    sizes = [len(group) for group in groups]
    answers = []

    def call(after_power):
        if after_power:
            asked = {"sizes": 2, "allocation": np.divide(sizes, 2), "tests": "kruskal"}
            anomd.power(NORMAL, shift=[0, 0, 2, 2, 2, 2, 2], workers=1, **asked)
        columns = [np.random.default_rng(g).normal(g > 1, 1, (n, 300)) for g, n in enumerate(sizes)]
        answers.append(anomd.kruskal(columns, workers=1).pvalue)

    for after_power in (False, True):  # Each thread has a memory of its own.
        thread = threading.Thread(target=call, args=[after_power])
        thread.start()
        thread.join()
    assert_array_equal(*answers)


@pytest.mark.parametrize(("allocation", "alpha"), [([1, 1, 1], 0.05), ([3, 1, 0.5], 0.01)])
def test_anova_follows_the_noncentral_f(allocation, alpha):
    sizes, shift, count = [10, 20, 40, 80, 160], [0, 0, 3], 10_000
    pilot = 50 + 5 * NORMAL
    asked = {"allocation": allocation, "alpha": alpha, "tests": "anova", "n_resamples": count}
    found = anomd.power(pilot, sizes=sizes, shift=shift, **asked)

    def exact(size):
        return noncentral_f(np.multiply(size, allocation), shift, pilot.std(ddof=1), alpha)

    assert_array_equal(found.group_sizes, np.outer(sizes, allocation))
    assert_near(found.power["anova"], [*map(exact, sizes)], count)
    assert_near(found.level["anova"], alpha, count)
    needed = next(size for size in range(10, 160) if exact(size) >= 0.8)
    assert found.size_for(0.8)["anova"] == approx(needed, rel=0.04)
    assert found.notes == ()


def test_a_plain_loop_of_scipys_tests_on_groups_as_they_are():
    generator, count = np.random.default_rng(0), 4000
    pilot = [generator.gamma(4, scale, 10_000) for scale in (1, 1, 1.3)]
    drawn = [generator.choice(group, (count, 15)) for group in pilot]
    centred = [own - group.mean() for own, group in zip(drawn, pilot, strict=True)]
    found = anomd.power(pilot, sizes=15, tests=["kruskal", "anova", "welch"], n_resamples=count)

    def share(test, groups, **keywords):
        return np.mean(test(*groups, axis=1, **keywords).pvalue <= 0.05)

    assert_near(found.power["kruskal"], share(stats.kruskal, drawn), count, count)
    for test, equal_var in (("anova", True), ("welch", False)):
        for rates, groups in ((found.power, drawn), (found.level, centred)):
            expected = share(stats.f_oneway, groups, equal_var=equal_var)
            assert_near(rates[test], expected, count, count)


def test_the_errors_are_those_between_seeds():
    asked = {"sizes": 20, "shift": [0, 0.6], "tests": "anova", "n_resamples": 200}
    runs = [anomd.power(NORMAL, rng=seed, **asked) for seed in range(150)]
    for rate in ("power", "level"):
        spread = np.std([getattr(run, rate)["anova"] for run in runs])
        stated = np.mean([getattr(run, f"{rate}_error")["anova"] for run in runs])
        assert stated == approx(spread, rel=0.2)


def test_the_lumps_of_a_small_pilot_are_no_effect():
    """Plain resampling gives the rank test about 60% here, and the energy test more."""
    pilot = stats.norm.ppf((np.arange(20) + 0.5) / 20)
    asked = {"sizes": 800, "shift": [0, 0.05], "tests": ["kruskal", "energy"], "n_resamples": 1000}
    found = anomd.power(pilot, **asked)
    by_anova = noncentral_f([800, 800], [0, 0.05], 1)
    assert_allclose([*found.power.values()], by_anova, atol=0.05)


@pytest.mark.parametrize("outlier", [1e3, 1e30])
def test_an_outlier_does_not_move_its_group(outlier):
    found = anomd.power([NORMAL, [*NORMAL, outlier]], sizes=200, tests="kruskal")
    assert found.power["kruskal"] < 0.08


@pytest.mark.parametrize("step", [1, 0.1, np.float32(0.1)])
def test_a_shift_of_a_scale_keeps_to_its_steps(step):
    generator, count = np.random.default_rng(0), 3000
    points = np.repeat([1, 2, 3, 4, 5], [5, 15, 40, 30, 10])
    pilot = points.astype(type(step)) * step
    found = anomd.power(pilot, sizes=60, shift=[0, 0.3 * step], tests="kruskal", n_resamples=count)
    first, second = generator.choice(points, (2, count, 60))
    second += generator.random(second.shape) < 0.3
    expected = np.mean(stats.kruskal(first, second, axis=1).pvalue <= 0.05)
    assert_near(found.power["kruskal"], expected, count, count)
    assert (found.step, found.notes) == (approx(step), ())
    assert "hold on average" in str(found)


def test_a_shift_of_two_values_changes_their_rate():
    pilot, size = np.arange(100) < 20, 150
    found = anomd.power(pilot, sizes=size, shift=[0, 0.1], tests="anova", n_resamples=5000)
    hits = np.arange(1, size)
    first, second = hits[:, None] / size, hits / size
    t = (first - second) / np.sqrt((first * (1 - first) + second * (1 - second)) / (size - 1))
    chances = np.outer(stats.binom.pmf(hits, size, 0.2), stats.binom.pmf(hits, size, 0.3))
    assert_near(found.power["anova"], chances[abs(t) > stats.t.isf(0.025, 298)].sum(), 5000)
    with pytest.raises(ValueError, match=r"each shift must be from -0\.2 to 0\.8"):
        anomd.power(pilot, shift=[0, -0.3])


def test_a_shift_of_the_zeros_is_noted():
    revenue = np.concatenate([np.zeros(200), 30 * SKEWED])
    for pilot in (revenue, revenue.round(2)):
        asked = {"sizes": 60, "tests": "anova", "n_resamples": 50}
        assert codes_of(anomd.power(pilot, shift=[0, 2], **asked)) == [Code.SHIFTED_PILE]
        scaled = anomd.power([pilot, 3 * pilot], **asked)
        assert (scaled.null, scaled.notes) == ({"anova": "distribution"}, ())


def test_unequal_spreads_show_in_the_false_rejections():
    found = anomd.power([NORMAL, 4 * NORMAL + 3], sizes=20, allocation=[4, 1], n_resamples=1000)
    first, second = np.random.default_rng(0).normal(size=(2, 4000, 80))
    for name, test in {"anova": stats.f_oneway, "kruskal": stats.kruskal}.items():
        expected = np.mean(test(first, 4 * second[:, :20], axis=1).pvalue <= 0.05)
        assert_near(found.level[name], expected, 1000, 4000)
    assert_near(np.array([found.level["welch"], found.level["energy"]]), 0.05, 1000)
    (note,) = found.notes
    assert note.code is Code.LEVEL_TOO_HIGH
    assert set(note._figures["levels"]) == {"ANOMD", "ANOMAD", "ANOVA", "Kruskal-Wallis"}


@pytest.mark.parametrize("digits", [12, 0])
def test_each_test_is_made_null_by_its_own_centre(digits):
    """Opposite skews, moved to any other centre, would be rejected nearly always."""
    skewed = 3 * stats.gamma.ppf((np.arange(200) + 0.5) / 200, 2)
    pilot = [skewed.round(digits), (30 - skewed).round(digits)]
    tests = ["anova", "anomad", "kruskal"]
    found = anomd.power(pilot, sizes=1500, tests=tests, n_resamples=300)
    assert found.null == {"anova": "mean", "anomad": "median", "kruskal": "mean rank"}
    assert all(level < 0.12 for level in found.level.values())


def test_the_noise_in_a_skewed_pilot_is_not_blamed_on_the_tests():
    """Moved to one mean, nearly all these pilots would have ANOMD reject far too often."""
    generator = np.random.default_rng(0)
    pilots = generator.lognormal(size=(40, 3, 20)) + np.array([0, 0, 2])[:, None]
    runs = [anomd.power(list(own), sizes=160, tests="anomd", n_resamples=300) for own in pilots]
    assert sum(Code.LEVEL_TOO_HIGH in codes_of(run) for run in runs) <= 5
    assert sum("pooled: the pilot shows no difference" in str(run) for run in runs) >= 35


def test_a_pilot_of_noise_is_noted():
    assert codes_of(anomd.power([NORMAL, NORMAL + 0.1], **QUICK)) == [Code.PILOT_MAY_BE_NOISE]
    assert codes_of(anomd.power([NORMAL, NORMAL + 0.5], **QUICK)) == []


@pytest.mark.parametrize("count", [1, 5, 30])
def test_a_few_data_sets_raise_no_alarm(count):
    for seed in range(20):
        assert anomd.power(NORMAL, sizes=6, shift=[0, 1], n_resamples=count, rng=seed).notes == ()


def test_a_data_set_without_a_pvalue_is_not_rejected():
    found = anomd.power(np.arange(50) < 1, sizes=5, shift=[0, 0], tests="anova")
    (note,) = found.notes
    assert note.code is Code.UNTESTED_RESAMPLES
    assert_near(note._figures["shares"]["ANOVA"], 0.98**10, 2000)
    assert found.power["anova"] < 0.01


def test_size_for_stays_within_the_sizes_tried():
    found = anomd.power(NORMAL, sizes=[10, 20], shift=[0, 0.7], tests="anova")
    assert found.size_for(0.1) == {"anova": 10}
    assert found.size_for(0.9) == {"anova": None}
    assert "> 20" in str(found)
    # The power leaps from almost nothing to exactly one.
    leap = anomd.power(NORMAL, sizes=[2, 200], shift=[0, 2], tests="kruskal", n_resamples=50)
    assert_array_equal(leap.power["kruskal"], [0, 1])
    needed = [leap.size_for(target)["kruskal"] for target in (1e-9, 0.5, 0.8, 1 - 1e-9)]
    assert needed == sorted(needed)
    assert 2 < needed[0] < needed[-1] <= 200
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        found.size_for(80)


def test_an_answer_depends_only_on_the_pilot_and_the_seed():
    pilot = {"a": SKEWED, "b": 1 + 2 * SKEWED[::2]}
    asked = {"sizes": [5, 12], "n_resamples": 400}
    found = anomd.power(pilot, workers=1, **asked)
    assert anomd.power(pilot, workers=3, **asked).to_dict() == found.to_dict()
    assert anomd.power(pilot, rng=1, **asked).to_dict() != found.to_dict()
    for scale in (2.0**-1000, 2.0**1000):
        turned = {name: scale * values[::-1] for name, values in pilot.items()}
        assert anomd.power(turned, **asked).to_dict() == found.to_dict()
    for tests in (["kruskal", "energy"], ["kruskal"], ["welch"]):
        part = anomd.power(pilot, sizes=12, tests=tests, n_resamples=400)
        assert part.tests == tuple(tests)
        for test in tests:
            assert part.power[test] == found.power[test][1]
            assert part.level[test] == found.level[test][1]


def test_forms_of_data_and_of_allocation():
    frame = pd.DataFrame({"y": [*NORMAL, *(SKEWED + 1), None], "g": ["b"] * 100 + ["a"] * 101})
    found = anomd.power("y", "g", data=frame, allocation={"b": 1.5, "a": 1}, **QUICK)
    assert (found.labels, found.n, found.n_dropped) == (("a", "b"), 200, 1)
    assert_array_equal(found.group_sizes, [[5, 8], [12, 18]])
    table = found.to_pandas()
    assert_array_equal(table.query("test == 'welch'")["power"], found.power["welch"])
    assert table["total_size"].tolist() == [13, 30] * 6
    for same in (frame.groupby("g")["y"], {"a": SKEWED + 1, "b": NORMAL}):
        assert anomd.power(same, allocation=[1, 1.5], **QUICK).to_pandas().equals(table)
    found.power.clear()
    assert not found.power["anomd"].flags.writeable
    with pytest.raises(ValueError, match="missing"):
        anomd.power("y", data=frame, shift=[0, 1], nan_policy="raise")


@pytest.mark.parametrize(
    ("pilot", "keywords", "message"),
    [
        (NORMAL, {"shift": None}, r"single sample: give each group's shift"),
        ([NORMAL, NORMAL], {}, "shift is for a single sample"),
        (NORMAL, {"shift": 6}, r"as in shift=\[0, 6\]"),
        (NORMAL, {"shift": [0, math.nan]}, "each shift must be finite"),
        (NORMAL, {"shift": {0: 0, 1: 1}}, "shift must be a sequence"),
        (NORMAL, {"shift": [0, 1e300]}, "lost in rounding"),
        (NORMAL, {"shift": [0] * 1001}, "up to 1,000 groups"),
        (NORMAL, {"sizes": [20, 20]}, "sizes must increase.*give allocation"),
        (NORMAL, {"sizes": []}, "sizes must increase"),
        (NORMAL, {"sizes": [1, 5]}, "each of sizes must be from 2"),
        (NORMAL, {"sizes": 2.5}, "must be an integer"),
        (NORMAL, {"sizes": 10**7}, "lower n_resamples"),
        (NORMAL, {"allocation": [1, 1e308]}, "a data set may have up to"),
        (NORMAL, {"allocation": [1, 0.1]}, "at size 10, allocation leaves"),
        (NORMAL, {"allocation": [1, 1, 1]}, "one entry for each group: 0, 1"),
        (NORMAL, {"allocation": {"a": 1, "b": 1}}, "one entry for each group"),
        (NORMAL, {"tests": ["t"]}, "each of tests must be one of 'anomd'"),
        (NORMAL, {"tests": []}, "at least one test"),
        (NORMAL, {"n_resamples": 0}, "n_resamples must be from 1"),
        ([1.0, math.inf, 2], {}, "infinite"),
        ([math.nan, math.nan], {}, "empty"),
        ([1.0], {}, "the pilot has only one value"),
        ([4, 4, 4], {}, "all equal"),
        ({"a": [1, 2], "b": [3]}, {"shift": None}, "group 'b' of the pilot has only one value"),
        ([np.ones((5, 2)), np.ones((5, 2))], {"shift": None}, "one column"),
    ],
)
def test_bad_input(pilot, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        anomd.power(pilot, **{"shift": [0, 1]} | keywords)


@pytest.mark.usefixtures("ctrl_c")
def test_progress_and_ctrl_c(capsys):
    anomd.power([NORMAL, SKEWED], progress=True, **QUICK)
    shown = [int(line[-4:-1]) for line in capsys.readouterr().err.strip().split("\r")]
    assert len(shown) > 4
    assert (shown, shown[-1]) == (sorted(shown), 100)
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        anomd.power(NORMAL, sizes=400, shift=[0, 1], n_resamples=10**7)


def test_the_figure():
    pilot = [NORMAL, 4 * NORMAL + 3]
    asked = {"sizes": [10, 20], "allocation": [4, 1], "n_resamples": 300}
    found = anomd.power(pilot, tests=["anova", "energy"], **asked)
    axes = anomd.plot.power(found)
    curves = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert_allclose(curves["ANOVA"], np.column_stack([[10, 20], 100 * found.power["anova"]]))
    dotted = [line.get_ydata() for line in axes.lines if line.get_linestyle() == ":"]
    assert_allclose(dotted, 100 * np.array([*found.level.values()]))
    (hollow,) = (line for line in axes.lines if line.get_markerfacecolor() == "white")
    assert_allclose(hollow.get_xydata(), curves["ANOVA"])
    assert "only noise" not in axes.get_xlabel()
    assert "only noise" in anomd.plot.power(anomd.power([NORMAL, NORMAL], **QUICK)).get_xlabel()
    plt.close("all")
    with pytest.raises(TypeError, match=r"a result of anomd\.power"):
        anomd.plot.power(NORMAL)


def test_the_command(tmp_path, capsys):
    path, figure = tmp_path / "pilot.csv", tmp_path / "power.svg"
    frame = pd.DataFrame({"y": SKEWED.round(6), "z": NORMAL.round(6), "g": ["a", "b"] * 50})
    frame.to_csv(path, index=False)
    common = ["power", str(path), "--sizes", "5", "12", "--n-resamples", "100", "--value", "y"]
    cases = {
        "--shift 0 -0.5 1 --tests anova energy": anomd.power(
            frame["y"], shift=[0, -0.5, 1], tests=["anova", "energy"], **QUICK
        ),
        "--group g --allocation 2 1": anomd.power("y", "g", data=frame, allocation=[2, 1], **QUICK),
        "--value z --wide": anomd.power(frame[["y", "z"]], **QUICK),
    }
    for flags, expected in cases.items():
        assert main([*common, *flags.split(), "--format", "json"]) == 0
        assert json.loads(capsys.readouterr().out) == expected.to_dict()
    assert main([*common, "--group", "g", "--format", "csv", "--plot", str(figure)]) == 0
    assert capsys.readouterr().out.startswith("test,size,total_size,power,power_error,level,")
    assert figure.stat().st_size > 0
    refusals = {
        "": "give either --shift",
        "--group g --shift 0 1": "give either --shift",
        "--shift 6": "as in --shift 0 6",
        "--shift 0 1 --value z": "give one --value",
    }
    for flags, message in refusals.items():
        assert main([*common, *flags.split()]) == 2
        assert message in capsys.readouterr().err
