"""The figures show the right numbers, and labels stay text."""

import io
import itertools
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import anomd
from anomd import plot

matplotlib.use("agg")
FIRMS = {"y": "improvement", "groups": "level", "data": anomd.datasets.productivity()}
VISITS = {
    "y": "score",
    "groups": "outlet",
    "blocks": "customer",
    "data": anomd.datasets.service_quality(),
}


@pytest.fixture
def ax():
    return Figure().subplots()


def heights(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return np.asarray(line.get_ydata(), float)


@pytest.mark.parametrize("figure", [plot.general, plot.individual])
@pytest.mark.parametrize(
    ("center", "treatment", "within"), [("mean", 81.75, 174.75), ("median", 94, 155)]
)
def test_the_parts_add_to_the_table(ax, figure, center, treatment, within):
    assert figure(**VISITS, measure="mad", center=center, ax=ax) is ax
    unit = within / (33 + 1 / 3)
    assert np.nansum(heights(ax, "treatment")) == approx(treatment / 3 / unit)
    assert np.nansum(heights(ax, "within")) == approx(within / 33 / unit)


def test_the_parts_of_a_oneway_analysis(ax):
    assert heights(plot.general(**FIRMS, ax=ax), "between").sum() == approx(23.45, abs=0.005)


def test_groups(ax):
    plot.groups(**FIRMS, center="median", ax=ax)
    assert heights(ax, "median").tolist() == [80, 71, 72.5]
    assert [text.get_text() for text in ax.texts] == ["a", "b", "b"]
    assert (ax.get_xlabel().split()[0], ax.get_ylabel()) == ("level", "improvement")


@pytest.mark.parametrize("name", ["groups", "effects", "general", "null", "pairwise"])
def test_a_panel_as_narrow_as_a_journal_column_keeps_its_text_in(name):
    figure = Figure((7, 3.5), layout="constrained")
    panels = figure.subplots(1, 2)
    for panel in panels:
        data = {"result": anomd.pairwise(**FIRMS)} if name == "pairwise" else FIRMS
        getattr(plot, name)(**data, ax=panel)
    figure.draw_without_rendering()
    left, right = (panel.get_tightbbox() for panel in panels)
    assert 0 <= left.x0 < left.x1 <= right.x0 < right.x1 <= figure.bbox.width
    assert panels[0].get_position().width > 0.3
    assert panels[0].get_position().height > 0.5


def test_the_axis_that_lifts_the_title_is_not_seen(ax):
    (upper,) = plot.groups(**FIRMS, ax=ax).child_axes
    ax.figure.draw_without_rendering()
    assert upper.get_xticklabels() == []


def test_the_null_curve_of_anova_is_the_f_density(ax):
    plot.null(**VISITS, measure="variance", ax=ax)
    curve, observed = ax.lines
    assert curve.get_ydata() == approx(stats.f.pdf(curve.get_xdata(), 3, 33), rel=0.01)
    expected = anomd.blocked(VISITS["data"]["score"].reshape(12, 4), measure="variance")
    assert observed.get_xdata()[0] == approx(expected.statistic)


@pytest.mark.parametrize("center", ["mean", "median"])
def test_the_null_curve_follows_the_histogram(ax, center):
    plot.null(**FIRMS, center=center, ax=ax)
    density, edges, _ = ax.patches[0].get_data()
    curve = np.interp((edges[1:] + edges[:-1]) / 2, *ax.lines[0].get_data())
    assert (abs(curve - density) * np.diff(edges)).sum() < 0.3


def test_residuals():
    axes = Figure().subplots(1, 3)
    assert plot.residuals(**FIRMS, ax=axes) is axes
    expected, residuals = axes[1].lines[1].get_data()
    assert (residuals**2).sum() == approx(734.5667)
    assert expected == approx(
        residuals.std() * stats.norm.ppf((np.arange(45) + 0.5) / 45), abs=1e-9
    )


def test_pairwise(ax):
    result = anomd.pairwise(**FIRMS, test="tukey")
    plot.pairwise(result, ax=ax)
    ends = np.concatenate([lines.get_segments() for lines in ax.collections])[:, :, 0]
    assert ends == approx(np.c_[result.low, result.high])


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({}, "its 95% interval (not adjusted)"),
        ({"interval": "test"}, "the test's own 95% interval (not adjusted)"),
        ({"interval": "test", "adjust": "bonferroni"}, "own 95% interval (simultaneous)"),
    ],
)
def test_pairwise_says_which_interval_it_draws(ax, keywords, words):
    plot.pairwise(anomd.pairwise(**FIRMS, **keywords), ax=ax)
    assert f"{words}\n" in ax.get_xlabel()


def test_large_data_draw_few_points():
    generator = np.random.default_rng(0)
    y, labels = generator.normal(size=300_000), generator.integers(0, 30, 300_000)
    drawn = [
        figure(y, labels) for figure in (plot.groups, plot.general, plot.individual, plot.null)
    ]
    for ax in (*drawn, *plot.residuals(y, labels)):
        points = [len(line.get_xdata()) for line in ax.lines]
        assert sum(points) + sum(len(c.get_offsets()) for c in ax.collections) < 7000
        assert ax.get_xlabel()
        assert ax.get_ylabel()
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize("figure", ["groups", "effects", "general", "individual", "pairwise"])
def test_labels_stay_text(ax, figure):
    labels = ["<b>", "=1+1", "a|b", "$x", r"$\nope$"]
    data = {r"$\y$": np.arange(20.0) ** 2, r"$\g$": labels * 4}
    if figure == "pairwise":
        plot.pairwise(anomd.pairwise(*data, data=data), ax=ax)
    else:
        getattr(plot, figure)(*data, data=data, ax=ax)
    drawing = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(drawing, format="svg")
    assert all(label.replace("<b>", "&lt;b&gt;") in drawing.getvalue() for label in labels)


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label().startswith(label))
    return np.array(line.get_data(), float)


def test_outliers_do_not_flatten_the_boxes(ax):
    samples = {"a": [*range(20), 1e4, 2e4], "b": [*range(5, 25), -500]}
    plot.groups(samples, center="median", ax=ax)
    assert -40 < ax.get_ylim()[0] < 0 < 24 < ax.get_ylim()[1] < 80
    assert {"▲2", "▼1"} <= {text.get_text() for text in ax.texts}
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a\nn = 22", "b\nn = 21"]
    assert drawn(ax, "quartiles")[1, [0, 6, 2]] == approx(np.percentile(samples["a"], [25, 50, 75]))
    assert plot.groups(samples, limits="all", ax=Figure().subplots()).get_ylim()[1] > 2e4
    with pytest.raises(ValueError, match="2 are zero or less"):
        plot.groups(samples, log=True)


def title(ax):
    return " ".join(ax.get_title().split())


SAMPLES = [FIRMS["data"]["improvement"][FIRMS["data"]["level"] == x] for x in ("Low", "Moderate")]


def test_the_title_is_the_test_of_all_the_groups(ax):
    f, p = stats.f_oneway(*SAMPLES)
    plot.groups([*SAMPLES, [np.nan]], measure="variance", ax=ax)
    n = sum(map(len, SAMPLES))
    figures = f"F(1, {n - 2}) = {f:.4g}, p = {p:.3g}, η² = {f / (f + n - 2):.3g}"
    assert title(ax) == f"One-way ANOVA: {figures}, n = {n} (1 dropped)"
    assert "R = 23.45, p < 0.001, η = " in title(plot.groups(**FIRMS, ax=Figure().subplots()))


@pytest.mark.parametrize(
    ("data", "keywords", "expected"),
    [
        (
            {"y": SAMPLES},
            {"test": "dunn"},
            f"Kruskal-Wallis test: H = {stats.kruskal(*SAMPLES)[0]:.4g}",
        ),
        (FIRMS, {"test": "games_howell"}, "Welch's ANOVA: F(2, "),
        (FIRMS, {"test": "tukey"}, "One-way ANOVA: F(2, 42) = "),
        (FIRMS, {"test": "rank_sum", "equal_var": False}, "ANOVA-type test"),
        (VISITS, {"test": "sign_test"}, "Friedman test: Q = 9.5, "),
        (VISITS, {"equal_var": False}, "ANOMD about the mean, in complete blocks: F("),
        (
            VISITS | {"center": "median"},
            {"center": "mean", "equal_var": False},
            "ANOMD about the mean",
        ),
        (FIRMS, {"measure": "mad", "center": "median"}, "One-way ANOMAD about the median: "),
        (FIRMS, {"measure": "variance", "equal_var": False}, "Welch's ANOVA: F(2, "),
        (FIRMS, {"measure": "mad", "equal_var": False}, "One-way ANOMAD about the mean: F("),
        (FIRMS, {"covariates": np.arange(45) % 7}, ""),
        (FIRMS, {"strata": np.arange(45) % 2}, ""),
        (FIRMS, {"subjects": np.arange(45)}, ""),
        (FIRMS, {"test": "energy"}, ""),
        (VISITS | {"blocks": None}, {"blocks": "customer"}, ""),
    ],
)
def test_the_title_asks_what_the_letters_do(ax, data, keywords, expected):
    plot.groups(**data, letters=anomd.pairwise(**data | keywords), ax=ax)
    assert title(ax).startswith(expected) if expected else not title(ax)


@pytest.mark.parametrize("keywords", [{}, {"measure": "mad", "center": "median"}])
def test_aligned_letters_have_the_aligned_test(ax, keywords):
    plot.groups(**VISITS, letters=anomd.pairwise(**VISITS, align=True, **keywords), ax=ax)
    aligned, unaligned = (
        anomd.blocked("score", "outlet", "customer", data=VISITS["data"], align=align, **keywords)
        for align in (True, False)
    )
    assert f"{aligned.statistic:.4g}" != f"{unaligned.statistic:.4g}"
    assert title(ax).startswith(f"{aligned.title}: R = {aligned.statistic:.4g}, p ")
    assert f"η = {aligned.treatment.eta:.3g}," in title(ax)


@pytest.mark.parametrize("size", [(10, 7), (3.5, 5)])
def test_sixteen_groups_are_legible(size):
    generator = np.random.default_rng(0)
    samples = [g / 8 + generator.standard_t(2, 8 if g == 5 else 2000) for g in range(16)]
    figure = Figure(size, layout="constrained")
    ax = plot.groups(samples, ax=figure.subplots())
    ax.set_title("A user's own title")
    figure.draw_without_rendering()
    assert {text.get_rotation() for text in ax.texts} == {0}
    assert any("\n" in text.get_text() for text in ax.texts)
    names = ax.bbox.union([label.get_window_extent() for label in ax.get_xticklabels()])
    parts = *ax.texts, ax.title, *ax.get_legend().get_texts()
    boxes = [ax.bbox, names, *(part.get_window_extent().padded(-0.5) for part in parts)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    low, high = ax.get_ylim()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert f"{(np.concatenate(samples) > high).sum()} above the axis" in legend
    assert f"{(np.concatenate(samples) < low).sum()} below the axis" in legend


def test_a_centre_beyond_the_axis_is_written_there(ax):
    plot.groups({"a": [*range(19), 19829], "b": range(20)}, ax=ax)
    assert ax.get_ylim()[1] < 100
    assert "◆1,000" in [text.get_text() for text in ax.texts]


def squares(ax, count):
    """The value at the centre of each square of a matrix of pairs."""
    pixels = ax.images[0].get_array().filled(0)
    side = len(pixels) // count
    return pixels[side // 2 :: side, side // 2 :: side]


@pytest.mark.parametrize("count", [4, 11])
def test_superiority_is_drawn_where_shifts_tie(ax, count):
    samples = [np.repeat([1, 2, 3, 4, 5], [10, 40, 200, 40 + 6 * g, 10]) for g in range(count)]
    plot.pairwise(anomd.pairwise(samples, test="rank_sum"), ax=ax)
    u = np.array(
        [[stats.mannwhitneyu(x, y)[0] / x.size / y.size for y in samples] for x in samples]
    )
    if count == 11:
        assert squares(ax, 11) == approx(np.tril(u, -1))
    else:
        assert drawn(ax, "not shown")[0] == approx(np.sort(u[np.triu_indices(4, 1)])[::-1])
        assert ax.lines[-1].get_xdata() == [0.5, 0.5]
        assert ax.get_xlabel().startswith("the chance that")


def test_a_third_factor_makes_panels(ax):
    a, b, c, _ = np.indices((3, 2, 2, 2)).reshape(4, -1)
    data = {"y": np.arange(24.0) ** 2, "a": a, "b": b, r"$\c$": np.array([r"$\p$", "q"])[c]}
    assert plot.factorial("y", ["a", "b", r"$\c$"], data=data, ax=ax) is ax
    ax.figure.draw_without_rendering()
    means = data["y"].reshape(3, 2, 2, 2).mean(axis=3)
    for line, (second, third) in zip(ax.lines, np.ndindex(2, 2), strict=False):
        assert line.get_ydata() == approx(means[:, second, third])
        assert line.get_xdata().round().tolist() == [3 * third + i for i in range(3)]
    assert [text.get_text() for text in ax.texts] == [r"$\c$: $\p$", r"$\c$: q"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["0", "1"]


@pytest.mark.parametrize("width", [7, 12])
def test_long_numbers_do_not_collide(width):
    figure = Figure((width, width / 3), layout="constrained")
    prices = np.random.default_rng(0).exponential(4000, (2, 5000))
    panels = plot.residuals(list(prices), ax=figure.subplots(1, 3))
    figure.draw_without_rendering()
    for panel in panels:
        boxes = [label.get_window_extent() for label in panel.get_xticklabels()]
        assert all(a.x1 < b.x0 for a, b in itertools.pairwise(boxes))


def test_intervals_are_students():
    y = FIRMS["data"]["improvement"][FIRMS["data"]["level"] == "High"]
    expected = stats.ttest_1samp(y, 0).confidence_interval(0.9)
    for figure in (plot.groups, plot.effects):
        ax = figure(**FIRMS, alpha=0.1, ax=Figure().subplots())
        assert ax.collections[-1].get_segments()[0][:, 1] == approx(expected)


def test_blocks_are_linked(ax):
    plot.groups(**VISITS, log=True, ax=ax)
    assert drawn(ax, "blocks")[1].reshape(12, 5)[:, :4].tolist() == sorted_blocks()
    caption = ax.get_xlabel().replace("\n", " ")
    assert (ax.get_yscale(), "by ANOMD, in blocks" in caption) == ("log", True)


def sorted_blocks():
    data = VISITS["data"]
    return data["score"][np.lexsort((data["outlet"], data["customer"]))].reshape(12, 4).tolist()


def test_few_values_are_drawn_as_shares(ax):
    plot.groups({"a": [1] * 30 + [2] * 10, "b": [1] * 5 + [2] * 5}, ax=ax)
    sizes = ax.collections[0].get_sizes()
    assert sizes / sizes[0] == approx(np.array([0.75, 0.25, 0.5, 0.5]) / 0.75)


def test_pairs_are_sorted_and_many_are_a_matrix():
    means = np.array([3, 0, 7, 1, 12, 20, 5, 9, 15, 2, 30.0])
    samples = [mean + np.arange(-2, 3) for mean in means]
    ax = plot.pairwise(anomd.pairwise(samples[:3], test="tukey"), ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0 − 1", "0 − 2", "1 − 2"]
    ax = plot.pairwise(anomd.pairwise(samples, test="tukey"), ax=Figure().subplots())
    expected = np.tril(np.subtract.outer(np.sort(means), np.sort(means)))
    assert squares(ax, 11) == approx(expected)


def test_volcano(ax):
    y, labels = np.random.default_rng(0).normal(size=(200, 30)), np.arange(200) % 2
    y[labels == 0, 7] += 2
    y[:, 9] = 1
    result = anomd.screen(y, labels, method="asymptotic")
    plot.volcano(result, ax=ax)
    p = stats.mannwhitneyu(y[::2, 7], y[1::2, 7]).pvalue
    assert drawn(ax, "higher")[:, 0] == approx([y[::2, 7].mean() - y[1::2, 7].mean(), -np.log10(p)])
    assert ax.texts[0].get_text() == "7"
    with pytest.raises(ValueError, match="no p-value"):
        plot.volcano(result, nan_policy="raise")


@pytest.mark.parametrize("figure", [plot.general, plot.individual])
def test_categories_are_not_joined(ax, figure):
    figure(**FIRMS, ax=ax)
    assert {line.get_linestyle() for line in ax.lines if line.get_label()[0] != "_"} == {"None"}


@pytest.mark.parametrize(
    "name", ["groups", "effects", "general", "individual", "null", "residuals", "factorial"]
)
def test_nan_policy(name):
    y, labels = [1, 2, np.nan, 4, 7, 5, 9, 3], [0, 1] * 4
    arguments = y, [labels] if name == "factorial" else labels
    for policy in ("raise", "propagate"):
        with pytest.raises(ValueError, match="missing"):
            getattr(plot, name)(*arguments, nan_policy=policy)
    assert np.ravel(getattr(plot, name)(*arguments))[0].get_xlabel()
    matplotlib.pyplot.close("all")


def test_a_font_is_found_or_there_is_one_warning(ax):
    # Matplotlib ships the first letter in STIX alone. The second is too rare for any usual font.
    for label, count in (("\U0001d49c", 0), ("\U00031340", 1)):
        ax.clear()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            plot.groups({label: [1, 2, 4], "b" + label: [3, 5, 9]}, ax=ax)
            ax.figure.savefig(io.BytesIO(), format="png")
        assert len([x for x in caught if x.category is UserWarning]) == count


@pytest.mark.parametrize(("center", "drawn"), [("median", [1, 3]), ("mean", [1.6, 2.4])])
@pytest.mark.parametrize("counted", [False, True])
def test_the_centres_of_ordered_categories(ax, center, drawn, counted):
    levels = ["low", "middle", "high"]
    codes, counts = np.array([0, 1, 2] * 2), np.array([3, 1, 1, 1, 1, 3])
    rows = np.arange(6).repeat(1 if counted else counts)
    answers = pd.Series(pd.Categorical.from_codes(codes[rows], levels, ordered=True))
    plot.groups(answers, rows // 3, center=center, counts=counts if counted else None, ax=ax)
    assert heights(ax, center) == approx(drawn)


def test_letters_say_when_they_compare_adjusted_means(ax):
    adjusted = anomd.pairwise(**FIRMS, covariates=np.arange(45.0) % 5)
    assert "adjusted means" in plot.groups(**FIRMS, letters=adjusted, ax=ax).get_xlabel()
    assert "adjusted means" not in plot.groups(**FIRMS, letters=True).get_xlabel()
