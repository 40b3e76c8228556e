"""Figures, on Matplotlib. Each function draws on `ax`, or on new axes, and returns them."""

from ._distributions import distributions
from ._effects import effects
from ._factorial import factorial
from ._groups import groups
from ._null import null
from ._pairs import pairwise
from ._parts import general, individual
from ._power import power
from ._residuals import residuals
from ._volcano import volcano

__all__ = [
    "distributions",
    "effects",
    "factorial",
    "general",
    "groups",
    "individual",
    "null",
    "pairwise",
    "power",
    "residuals",
    "volcano",
]
