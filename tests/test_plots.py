"""The figures show the right numbers, and labels stay text."""

import io

import matplotlib
import numpy as np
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


@pytest.mark.parametrize("figure", ["groups", "general", "individual", "pairwise"])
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
