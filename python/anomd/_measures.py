"""The measures of dispersion, in the order of the core's `Measure`."""

import math
from typing import NamedTuple


class MeasureInfo(NamedTuple):
    """What Python knows of a measure. Its weights and divisors are in cpp/src/measures."""

    analysis: str
    symbol: str
    centers: tuple[str, ...]
    simulated_from: str
    #: The factor that gives a standard distribution of each kind a dispersion of 1.
    unit: dict[str, float]

    def effect_sizes(self) -> dict[str, str]:
        """Return the names that the fields are reported by: shares of a variance are squares."""
        return {name: name + "²" * (self.symbol == "F") for name in ("eta", "omega")}


MEASURES = {
    "gmd": MeasureInfo(
        "ANOMD",
        "R",
        ("mean", "median"),
        "normal",
        {"normal": math.sqrt(math.pi) / 2, "laplace": 2 / 3},
    ),
    "mad": MeasureInfo(
        "ANOMAD",
        "R",
        ("mean", "median"),
        "laplace",
        {"normal": math.sqrt(math.pi / 2), "laplace": 1.0},
    ),
    "variance": MeasureInfo(
        "ANOVA", "F", ("mean",), "normal", {"normal": 1.0, "laplace": math.sqrt(0.5)}
    ),
}
