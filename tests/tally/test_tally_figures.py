"""A figure of a tally is that of its rows, and does not hide any rounding."""

import inspect

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import anomd
from anomd import plot


def new_axes():
    return Figure(figsize=(8, 5)).subplots()


def draw_pairs(data):
    return plot.pairwise(anomd.pairwise("y", "g", data=data, method="asymptotic"), ax=new_axes())


FIGURES = {
    "distributions": lambda data: plot.distributions("y", "g", data=data, ax=new_axes()),
    "effects": lambda data, **more: plot.effects("y", "g", data=data, ax=new_axes(), **more),
    "factorial": lambda data, **more: plot.factorial(
        "y", ["g", "h"], data=data, ax=new_axes(), **more
    ),
    "groups": lambda data, **more: plot.groups("y", "g", data=data, ax=new_axes(), **more),
    "pairwise": draw_pairs,
}


def seeded_rows(rows=3000):
    rng = np.random.default_rng(0)
    g = rng.integers(0, 3, rows)
    return {"y": rng.normal(10 + g / 2), "g": g, "h": rng.choice(["a", "b"], rows)}


def tally_of(rows, **keywords):
    return anomd.Tally("y", ["g", "h"], data=rows, **keywords)


def marks_of(ax):
    marks = [line.get_xydata() for line in ax.lines]
    for collection in ax.collections:
        marks += [collection.get_offsets(), *(path.vertices for path in collection.get_paths())]
    return np.ma.concatenate(marks).filled(np.nan)


def words_of(ax):
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts, *ax.get_xticklabels()]
    return " ".join(" ".join(text.get_text() for text in texts).split())


def test_every_figure_that_takes_counts_is_tried():
    for name in plot.__all__:
        if "counts" in inspect.signature(getattr(plot, name)).parameters:
            assert name in FIGURES


@pytest.mark.parametrize("name", FIGURES)
def test_an_exact_tally_gives_the_figure_of_its_rows(name):
    rows = seeded_rows()
    rows["y"] = rows["y"].round(1)
    rows["y"][::50] = np.nan
    found, expected = FIGURES[name](tally_of(rows)), FIGURES[name](rows)
    assert marks_of(found) == approx(marks_of(expected), nan_ok=True)
    assert words_of(found) == words_of(expected)


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize(("max_values", "is_coarse"), [(20, True), (2000, False)])
def test_a_figure_says_how_closely_a_tally_has_rounded(name, max_values, is_coarse):
    tally = tally_of(seeded_rows(), max_values=max_values)
    words = words_of(FIGURES[name](tally))
    assert f"each by at most {100 * tally.precision:.2g}% of itself" in words
    assert ("may have tied" in words) == is_coarse


@pytest.mark.parametrize("name", ["effects", "factorial", "groups"])
def test_a_figure_of_medians_says_that_they_may_have_moved(name):
    tally = tally_of(seeded_rows(), max_values=800)
    assert "standard error of a median" in words_of(FIGURES[name](tally, center="median"))
    assert "standard error of a median" not in words_of(FIGURES[name](tally))


def test_a_figure_of_single_rows_refuses_a_tally():
    with pytest.raises(TypeError, match="residuals needs the rows themselves"):
        plot.residuals("y", "g", data=tally_of(seeded_rows()))
