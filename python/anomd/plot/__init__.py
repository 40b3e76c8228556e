"""Figures, on Matplotlib. Each function draws on `ax`, or on new axes, and returns them."""

from ._factorial import factorial
from ._groups import groups, pairwise
from ._null import null
from ._parts import general, individual
from ._residuals import residuals

__all__ = ["factorial", "general", "groups", "individual", "null", "pairwise", "residuals"]
