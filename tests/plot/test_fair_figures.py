"""No figure makes noise look like a finding, hides a reason for doubt, or has two scales."""

import itertools
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx
from scipy import special, stats

import anomd
from anomd import plot
from anomd._cli import main


@pytest.fixture
def ax():
    return Figure((7, 5.5), layout="constrained").subplots()


def caption(ax):
    return " ".join(ax.get_xlabel().split())


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return line.get_xydata()


# The volcano.


@pytest.mark.parametrize("test", ["rank_sum", "anomd", "welch"])
def test_columns_of_one_pvalue_part_by_their_effects(ax, test):
    x = np.arange(10.0)[:, None] * [0.01, 0.1, 1]
    plot.volcano(anomd.screen([x + np.array([0.1, 1, 10]), x], test=test), ax=ax)
    effects, heights = drawn(ax, "higher").T
    assert effects == approx([0.1, 1, 10])
    assert heights == approx(heights[0])
    assert caption(ax).startswith("difference in means, 0 against 1")


def test_columns_in_different_units_are_drawn_as_ratios(ax):
    x = np.arange(10.0, 20)[:, None] * [1e-3, 1, 1e6]
    plot.volcano(anomd.screen([x * [8, 4, 2], x]), ax=ax)
    assert drawn(ax, "higher")[:, 0] == approx([3, 2, 1])
    assert caption(ax).startswith("log₂ ratio of means")


def test_a_negative_mean_has_no_ratio(ax):
    x = np.arange(10.0)[:, None] + [-50, 100]
    plot.volcano(anomd.screen([x + 20, x]), ax=ax)
    assert drawn(ax, "higher")[:, 0] == approx([20, 20])


def test_an_infinite_ratio_is_drawn_apart(ax):
    x = np.arange(30.0, 40)[:, None]
    plot.volcano(anomd.screen([x * [4, 1, 0], x * [1, 0, 1]]), ax=ax, nan_policy="raise")
    (fourfold, _), (infinite, _) = drawn(ax, "higher")
    assert approx(2) == fourfold < infinite < ax.get_xlim()[1]
    dotted = [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"]
    assert dotted == [drawn(ax, "lower")[0, 0], infinite] == [-infinite, infinite]
    assert "no finite effect" in caption(ax)


def test_an_outlier_does_not_turn_a_colour(ax):
    x = np.arange(-10.0, 10)
    plot.volcano(anomd.screen([np.r_[x[1:] + 20, -1010], x]), ax=ax)
    assert drawn(ax, "higher")[:, 0] == approx([19 - 1000 / 20])


@pytest.mark.parametrize("test", ["rank_sum", "anomd"])
def test_colours_are_within_strata(ax, test):
    """The first group is higher by 3 in each stratum, but is mostly in the low one."""
    strata, groups = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], [30, 10, 10, 30], axis=1)
    y = 12 * strata - 3 * groups + np.arange(80) % 2
    plot.volcano(anomd.screen(y, groups, strata=strata, test=test), ax=ax)
    assert drawn(ax, "higher")[:, 0] == approx([3 - 12 / 2])
    assert "the means pool the strata" in caption(ax)


@pytest.mark.parametrize("count", [2, 4])
def test_names_stay_in_the_frame_and_off_the_points(ax, count):
    generator = np.random.default_rng(0)
    groups = np.arange(120) % count
    shifts = generator.normal(size=(count, 200))
    y = (generator.normal(size=(120, 200)) + shifts[groups]) * generator.uniform(0.5, 1, 200)
    frame = pd.DataFrame(y).add_prefix("the_concentration_of_number_")
    plot.volcano(anomd.screen(frame, groups), ax=ax)
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in ax.texts]
    points = ax.transData.transform(np.vstack([drawn(ax, "higher"), drawn(ax, "lower")]))
    assert len(boxes) == 10
    assert all(ax.bbox.x0 < box.x0 and box.x1 < ax.bbox.x1 for box in boxes)
    assert not any(box.count_contains(points) for box in boxes)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_screen_too_small_for_a_discovery_says_so(ax):
    """The least p-value of five against five is 2/252, and there are 100 columns."""
    y = np.random.default_rng(0).normal(size=(10, 100))
    y[:5, 0] += 50
    plot.volcano(anomd.screen(y, np.arange(10) // 5), ax=ax)
    assert "even a huge effect can fail to be a discovery" in caption(ax)


# The shade of the distribution functions.


def shade(samples):
    """The shade's peak, and the height of the line for chance."""
    ax = plot.distributions(samples, ax=Figure().subplots())
    (line,) = (line for line in ax.lines if line.get_linestyle() == ":")
    return ax.collections[0].get_paths()[0].vertices[:, 1].max(), line.get_ydata()[0]


@pytest.mark.parametrize("shift", [0, 0.3, 3])
def test_the_shade_passes_its_line_where_kolmogorov_and_smirnov_reject(shift):
    generator = np.random.default_rng(0)
    # Ranks are evenly spaced, so the figure's grid misses no step.
    ranks = stats.rankdata(np.r_[generator.normal(size=100), generator.normal(shift, size=150)])
    x, y = ranks[:100], ranks[100:]
    scaled = stats.ks_2samp(x, y).statistic * math.sqrt(100 * 150 / 250)
    peak, chance = shade([x, y])
    assert peak / chance == approx((scaled / special.kolmogi(0.05)) ** 2, rel=0.01)
    assert peak == approx(0.25) if shift == 3 else peak < 0.1


@pytest.mark.parametrize("count", [3, 10, 40])
def test_noise_passes_the_line_one_time_in_twenty(count):
    generator = np.random.default_rng(count)

    def peak_of(labels):
        """The greatest Σ n (F_g − F)², for the labels of 100 values a group in ascending order."""
        below = (labels[:, None] == np.arange(count)).cumsum(axis=0) / 100
        return 100 * count * below.var(axis=1).max()

    labels = generator.permutation(np.arange(100 * count) % count)
    peak, chance = shade([np.flatnonzero(labels == g) for g in range(count)])
    assert peak < 0.06
    limit = peak_of(labels) * chance / peak
    passed = [peak_of(generator.permutation(labels)) > limit for _ in range(600)]
    assert 0.02 < np.mean(passed) < 0.07


def test_one_rare_value_does_not_pass_the_line():
    """It falls in the smaller group one time in ten."""
    peak, chance = shade([[0] * 99 + [1], [0] * 900])
    assert 0 < peak < chance


def test_the_line_clears_the_frame_under_a_plain_difference(ax):
    plot.distributions([np.arange(5000.0), np.arange(5000.0) + 4000], ax=ax)
    (line,) = (line for line in ax.lines if line.get_linestyle() == ":")
    assert ax.transData.transform((0, line.get_ydata()[0]))[1] > ax.bbox.y0 + 4


def test_unnamed_groups_are_counted(ax):
    plot.distributions([np.arange(9.0) + g for g in range(10)], ax=ax)
    assert "3 other groups" in [text.get_text() for text in ax.get_legend().get_texts()]


# The contributions.


@pytest.mark.parametrize("figure", [plot.general, plot.individual])
def test_the_two_parts_have_one_scale_and_the_test(ax, figure):
    samples = [np.arange(10.0) + shift for shift in (0, 50, 100)]
    figure(samples, measure="variance", ax=ax)
    series = [line for line in ax.lines if line.get_label().startswith(("between", "within"))]
    assert [line.get_transform() for line in series] == [ax.transData] * 2
    assert not any(child.get_ylabel() for child in ax.child_axes)
    f = stats.f_oneway(*samples).statistic
    assert f"F(2, 27) = {f:.0f}, p < 0.001" in ax.get_title()


def test_thinning_keeps_an_outlier(ax):
    x, y = np.random.default_rng(0).normal(size=(2, 5000))
    y[1] = 100
    plot.individual([x, y], measure="variance", ax=ax)
    residuals = 5000 * (x.var() + y.var())
    term = (100 - np.r_[x, y].mean()) * (100 - y.mean())
    within = drawn(ax, "within")
    assert within[:, 1].max() == approx(term / residuals)
    assert f"({len(within)} of the 10,000 values" in caption(ax)


def test_few_values_are_not_thinned(ax):
    plot.individual([np.arange(200.0), [1, 2], [3, 5]], ax=ax)
    assert len(drawn(ax, "within")) == 204


# Pairs and letters.


@pytest.mark.parametrize("as_pairs", [False, True])
@pytest.mark.parametrize(
    ("sizes", "words"), [((3, 3, 3), "any pair"), ((3, 3, 20), "1 of the pairs"), ((9, 9, 9), None)]
)
def test_pairs_that_no_data_could_part(ax, as_pairs, sizes, words):
    """Three values against three have 20 arrangements, so a p-value of at least 0.1."""
    samples = [100 * g + np.arange(size) for g, size in enumerate(sizes)]
    if as_pairs:
        plot.pairwise(anomd.pairwise(samples), ax=ax)
    else:
        plot.groups(samples, ax=ax)
        assert "Groups that do not share a letter differ at 0.05 by ANOMD" in caption(ax)
    if words:
        assert f"With so few values, no data could show {words} to differ." in caption(ax)
    else:
        assert "no data" not in caption(ax)


@pytest.mark.parametrize("letters", [True, False])
def test_letters_are_explained_under_a_users_own_label(ax, letters):
    plot.groups([[1, 2, 4], [3, 5, 9]], letters=letters, ax=ax).set_xlabel("Dose")
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert ("share a letter: not shown to differ" in legend) == letters


def test_letters_of_pairs_that_share_no_stratum(ax):
    groups = np.arange(40) // 10
    y = np.arange(40.0) % 7 + groups
    plot.groups(y, groups, letters=anomd.pairwise(y, groups, strata=groups // 2), ax=ax)
    assert "4 of the 6 pairs could not be tested." in caption(ax)
    assert "with the strata pooled" in caption(ax)


def test_an_interval_that_belies_its_colour(ax):
    x, y = np.arange(40.0) + 37, np.r_[np.arange(38.0), 500, 500]
    assert stats.ttest_ind(x, y, equal_var=False).pvalue > 0.2
    plot.pairwise(anomd.pairwise([x, y]), ax=ax)
    assert len(drawn(ax, "adjusted p")) == 1
    assert "The intervals are not the test's own, and some disagree with it." in caption(ax)


@pytest.mark.parametrize("shift", [0, 1])
def test_only_the_pairs_that_differ_fill_their_squares(ax, shift):
    samples = [np.arange(5.0) + g * (shift + 0.01) for g in range(11)]
    plot.pairwise(anomd.pairwise(samples, test="tukey"), ax=ax)
    least = stats.studentized_range.ppf(0.95, 11, 44) * math.sqrt(2.5 / 5)
    differ = np.subtract.outer(np.arange(11), np.arange(11)) * (shift + 0.01) > least
    coloured = ~np.ma.getmaskarray(ax.images[0].get_array())
    side = len(coloured) // 11
    share = coloured.reshape(11, side, 11, side).mean(axis=(1, 3))
    assert share == approx(np.where(differ, 1, np.tri(11, k=-1) / 9))
    assert f"{differ.sum()} of the 55 pairs" in caption(ax)


# Centres, the null distribution, and power.


@pytest.mark.parametrize("crossed", [False, True])
def test_a_centre_with_no_bar_is_hollow(ax, crossed):
    y, groups = [1, 2, 4, 7, 7, 7, 9], [0, 0, 0, 1, 1, 1, 2]
    if crossed:
        plot.factorial(y, [groups], ax=ax)
    else:
        plot.effects(y, groups, ax=ax)
    (hollow,) = (line for line in ax.lines if line.get_markerfacecolor() == "white")
    assert hollow.get_xydata().tolist() == [[1, 7], [2, 9]]
    assert "A hollow point has too few values, or too many ties" in caption(ax)


@pytest.mark.parametrize("size", [4, 6])
def test_intervals_of_medians_that_fall_short(ax, size):
    plot.effects([np.arange(size), np.arange(20)], center="median", ax=ax)
    coverage_of_range = 1 - 2 * 0.5**size
    assert ("fall short" in caption(ax)) == (coverage_of_range < 0.95)


def test_the_null_says_that_it_shuffles_a_sample(ax):
    plot.null(list(np.random.default_rng(0).normal(size=(2, 2000))), ax=ax)
    assert ax.patches[0].get_label().endswith("shuffles of 3,000 of the values")


def test_the_bars_of_power_are_what_the_caption_says(ax):
    pilot = np.random.default_rng(0).normal(size=50)
    found = anomd.power(pilot, shift=[0, 1], sizes=[5, 10], tests=["anova"], n_resamples=400)
    plot.power(found, ax=ax)
    share = drawn(ax, "ANOVA")[:, 1] / 100
    lengths = np.ptp(np.array(ax.collections[0].get_segments())[:, :, 1], axis=1) / 100
    assert lengths == approx(4 * np.sqrt(share * (1 - share) / 400), rel=0.02)
    assert "± 2 simulation errors" in caption(ax)


# The command.


@pytest.mark.parametrize(
    ("arguments", "title"),
    [
        (["oneway"], "One-way ANOMD about the mean, within strata: R = "),
        (["kruskal"], "Kruskal-Wallis test, within strata (van Elteren): H = "),
        (["rank_sum", "--alternative", "less"], "Wilcoxon rank-sum test, within strata"),
        (["oneway", "--method", "none"], "One-way ANOMD about the mean, within strata: no p-value"),
    ],
)
def test_the_command_keeps_title_and_caption_with_strata(tmp_path, monkeypatch, arguments, title):
    rows = np.arange(3000)
    y = np.where(rows % 7, np.random.default_rng(0).normal(size=3000), np.nan)
    pd.DataFrame({"y": y, "g": rows % 2, "s": rows % 3}).to_csv(tmp_path / "t.csv", index=False)
    closed, close = [], plt.close
    monkeypatch.setattr(plt, "close", lambda figure: (closed.append(figure), close(figure)))
    flags = ["--value", "y", "--group", "g", "--strata", "s", "--plot", str(tmp_path / "f.png")]
    assert main([arguments[0], str(tmp_path / "t.csv"), *flags, *arguments[1:]]) == 0
    (ax,) = closed[-1].axes
    ax.figure.draw_without_rendering()
    assert " ".join(ax.get_title().split()).startswith(title)
    assert caption(ax).count("with the strata pooled") == 1
    for text in ax.title, ax.xaxis.label:
        box = text.get_window_extent()
        assert ax.bbox.x0 < box.x0 < box.x1 < ax.bbox.x1
        assert 0 < box.y0 < box.y1 < ax.figure.bbox.height


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_volcano_says_when_one_column_has_other_units(unit, ax):
    matrix = np.random.default_rng(0).normal(size=(40, 200))
    matrix[:20, 0] += 5
    matrix[:, 0] *= unit
    plot.volcano(anomd.screen(matrix, np.arange(40) // 20), ax=ax)
    assert ("units differ" in caption(ax)) == (unit > 1)


def test_an_energy_distance_is_not_labelled_as_a_difference(ax):
    plot.pairwise(anomd.pairwise({"a": [1, 2, 3, 5], "b": [7, 8, 9, 12]}, test="energy"), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a vs b"]
