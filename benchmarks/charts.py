"""The manual's charts of the studies, drawn from the files that the studies write.

    python benchmarks/charts.py [CHART ...]

It draws every chart, or those named, into docs/studies. A chart is a table whose cells are drawn:
it has a panel for each column, and in each row a mark for each case.
"""

import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from PIL import Image

import calibration
from studies import ANALYSES, FOLDER

#: Okabe and Ito's colours. Each has a shape too, so that no reader depends on them.
STYLES = [("#0072B2", "o"), ("#D55E00", "x")]
ROOT = {"value": "function", "functions": (lambda x: np.sqrt(np.maximum(x, 0)), np.square)}


class Axis(NamedTuple):
    label: str
    ticks: Sequence[float]
    #: The arguments of `set_xscale`.
    scale: dict[str, Any] | None = None


class Chart(NamedTuple):
    findings: Callable[[], pd.DataFrame]
    columns: Sequence[str]
    axis: Axis
    #: The cases to tell apart, and their names in the legend. Without them all marks are alike.
    cases: dict[str, str] | None = None


def read(study: str, *tables: str, nominal: float | None = None) -> pd.DataFrame:
    found = pd.read_csv(FOLDER / f"{study}.csv")
    has_nominal = found.nominal.isna() if nominal is None else found.nominal == nominal
    return found[found.table.isin(tables) & has_nominal]


def of_main_study(designs: Sequence[calibration.Design]) -> pd.DataFrame:
    """Return its cases at 5%, in the form of the other studies' findings."""
    cells = pd.read_csv(FOLDER.parent / "calibration.csv", index_col="design")
    cells = cells.loc[[design.name for design in designs]].reset_index()
    names = {"design": "row", "analysis": "column", "auto_5": "value", "sets": "trials"}
    return cells.rename(columns=names).assign(nominal=5)


def rejected(*ticks: float) -> Axis:
    return Axis("False rejections at α = 5%, in percent", ticks)


def widely_rejected(*ticks: float) -> Axis:
    return Axis("False rejections at α = 5%, in percent, on a square-root scale", ticks, ROOT)


def covered(*ticks: float) -> Axis:
    return Axis("Coverage of 95% intervals, in percent", ticks)


POWER = Axis("Power at α = 5%, in percent", (0, 25, 50, 75))
WARNINGS = {"all": "all rejections", "unwarned": "those without a warning"}
INTERVALS = {"the test's own": 'interval="test"', "Welch's": "the default, Welch's"}
ERRORS = ("normal", "Laplace", "t₃", "lognormal")

CHARTS = {
    "calibration": Chart(
        lambda: of_main_study(calibration.MAIN), list(ANALYSES), rejected(0, 5, 10)
    ),
    "far-tails": Chart(
        lambda: read("real_tails", "means", nominal=1),
        ["α = 1e-03", "α = 1e-04", "α = 1e-05", "α = 1e-06"],
        Axis("False rejections, as a multiple of α", (0, 1, 2, 3)),
    ),
    "unequal": Chart(
        lambda: read("unequal", "simulated", "real", nominal=5),
        ["Welch", "means", "medians", "relative effects", "default, mean", "default, median"],
        widely_rejected(0, 5, 20, 50),
        WARNINGS,
    ),
    "coverage": Chart(
        lambda: pd.concat(
            [read("intervals", "effects", nominal=95), read("unequal", "coverage", nominal=95)]
        ),
        ["mean", "median", "relative effect", "eta", "eta, median", "eta, mad", "eta, variance"],
        covered(85, 95),
    ),
    "inversion": Chart(
        lambda: read("inversion", "shift", "shapes", nominal=95),
        ["5 and 5", "20 and 20", "10 and 100", "200 and 200", "2,000 and 2,000"],
        covered(60, 80, 95),
        INTERVALS,
    ),
    "factorial": Chart(
        lambda: read("factorial", "level", nominal=5),
        ["gmd", "mad", "variance", "equal_var=False", "ranks", "gmd, asymptotic"],
        widely_rejected(0, 5, 20, 50),
    ),
    "subjects": Chart(
        lambda: read("subjects", "level", nominal=5),
        ["default", "ANOVA", "ranks"],
        rejected(0, 5, 10, 15),
    ),
    "real-subjects": Chart(
        lambda: read("real_subjects", "curves", nominal=5),
        [
            "oneway",
            "oneway, no conflict",
            "oneway, two times",
            "kruskal",
            "pairwise",
            "screen",
            "as strata",
        ],
        rejected(0, 5, 15, 25),
        {"complete": "complete", "15% missing": "15% missing"},
    ),
    "screens": Chart(
        lambda: read("screens", "level", nominal=5),
        ["rank_sum", "anomd", "welch"],
        widely_rejected(0, 5, 20, 50, 80),
        {"auto": "the default", "asymptotic": 'method="asymptotic"'},
    ),
    "power": Chart(
        lambda: read("power", "shift", "centres"),
        [*ERRORS, "five-point", "contaminated normal"],
        POWER,
        {case: case for case in ("3 groups of 15, shift 1", "3 groups of 200, shift 0.25")},
    ),
}


def draw_nominal(ax: Axes, panel: pd.DataFrame) -> None:
    """Draw a line at the nominal value, and shade three standard errors around it in each row."""
    nominal = panel.nominal.iloc[0]
    ax.axvline(nominal, color="black", linewidth=0.8, zorder=2)
    trials = panel.groupby("place").trials.min().dropna()
    margins = 3 * np.sqrt(nominal * (100 - nominal) / trials)
    ax.barh(trials.index, 2 * margins, height=1, left=nominal - margins, color="0.85")


def draw_cases(ax: Axes, panel: pd.DataFrame, cases: dict[str, str] | None) -> None:
    if cases is None:
        marks = {None: panel}
    else:
        marks = {label: panel[panel.case == case] for case, label in cases.items()}
    for (label, own), (color, marker) in zip(marks.items(), STYLES, strict=False):
        style = {"color": color, "marker": marker, "markersize": 4, "markerfacecolor": "none"}
        # A mark on the frame is drawn whole.
        ax.plot(own.value, own.place, ls="", label=label, clip_on=False, in_layout=False, **style)


def draw(name: str, chart: Chart) -> None:
    findings = chart.findings()
    findings = findings[findings.column.isin(chart.columns)]
    places, rows = pd.factorize(findings.row)
    findings = findings.assign(place=places)

    height = 0.9 + 0.19 * len(rows) + (0.25 if chart.cases else 0)
    figure, axes = plt.subplots(
        ncols=len(chart.columns), figsize=(7.6, height), sharex=True, sharey=True
    )
    for ax, column in zip(axes, chart.columns, strict=True):
        panel = findings[findings.column == column]
        if chart.axis.scale:
            ax.set_xscale(**chart.axis.scale)
        if panel.nominal.notna().all():
            draw_nominal(ax, panel)
        draw_cases(ax, panel, chart.cases)
        ax.set_title(textwrap.fill(column, 12, break_long_words=False), fontsize="medium")
        ax.grid(color="0.92", linewidth=0.6)
        ax.tick_params(length=0, pad=5)

    # The panels share one scale, which holds every mark.
    ticks = chart.axis.ticks
    ends = [*ticks, findings.value.min(), findings.value.max()]
    room = 0.05 * np.ptp(ends)
    limits = max(min(ends) - room, 0), max(ends) + room
    axes[0].set(xticks=ticks, xlim=limits, ylim=(len(rows) - 0.5, -0.5))
    axes[0].set_yticks(range(len(rows)), rows)
    axes[0].xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    figure.supxlabel(chart.axis.label, fontsize="medium")
    if chart.cases:
        handles, labels = axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper right", ncols=len(labels), frameon=False)

    # A palette keeps the file small.
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
    image.quantize(64, Image.Quantize.MAXCOVERAGE).save(FOLDER / f"{name}.png", optimize=True)
    plt.close(figure)


if __name__ == "__main__":
    plt.switch_backend("agg")
    plt.rcParams.update(
        {
            "font.size": 8.5,
            "figure.dpi": 160,
            "figure.constrained_layout.use": True,
            "figure.constrained_layout.w_pad": 0.06,
            "axes.axisbelow": True,
            "axes.edgecolor": "0.7",
        }
    )
    for name in sys.argv[1:] or CHARTS:
        draw(name, CHARTS[name])
