"""The measures of dispersion, in the order of the core's `Measure`."""

import math
from typing import NamedTuple


class MeasureInfo(NamedTuple):
    """What Python knows of a measure. Its weights and divisors are in cpp/src/measures."""

    #: What a result calls the analysis, and its statistic.
    analysis: str
    symbol: str
    #: The centres that the measure can be split about.
    centers: tuple[str, ...]
    #: The distribution that ``method="simulation"`` draws from.
    simulated_from: str
    #: The factor that gives a standard distribution of each kind a dispersion of 1.
    unit: dict[str, float]

    def effect_sizes(self) -> dict[str, str]:
        """Return the names that the fields are reported by: shares of a variance are squares."""
        power = "²" if self.symbol == "F" else ""
        return {"eta": f"eta{power}", "omega": f"omega{power}"}


MEASURES = {
    "gmd": MeasureInfo(
        analysis="ANOMD",
        symbol="R",
        centers=("mean", "median"),
        simulated_from="normal",
        unit={"normal": math.sqrt(math.pi) / 2, "laplace": 2 / 3},
    ),
    "mad": MeasureInfo(
        analysis="ANOMAD",
        symbol="R",
        centers=("mean", "median"),
        simulated_from="laplace",
        unit={"normal": math.sqrt(math.pi / 2), "laplace": 1.0},
    ),
    "variance": MeasureInfo(
        analysis="ANOVA",
        symbol="F",
        centers=("mean",),
        simulated_from="normal",
        unit={"normal": 1.0, "laplace": math.sqrt(0.5)},
    ),
}
