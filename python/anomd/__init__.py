"""Fast, robust tests of whether groups differ.

`oneway` and `blocked` split Gini's mean difference, the mean absolute deviation or the variance
into between and within parts, and test them. The rank tests, shift estimates and pairwise
comparisons run on the same C++ core.
"""

import importlib as _importlib
import typing as _typing

from . import datasets
from ._api.analyses import blocked, friedman, kruskal, oneway
from ._api.compare import compare
from ._api.diagnose import diagnose
from ._api.effects import effects
from ._api.energy import energy
from ._api.estimates import contrast, hodges_lehmann
from ._api.factorial import factorial
from ._api.features import score_features
from ._api.pairwise import pairwise
from ._api.power import power
from ._api.screen import screen
from ._api.shift_tests import rank_sum, sign_test, signed_rank
from ._api.simulation import simulate_null
from ._api.tally import Tally
from ._api.weights import gini_mean_difference, mean_abs_deviation, rank, weights
from ._notes import Code, Note
from ._output.comparison import Comparison
from ._output.diagnosis import Diagnosis
from ._output.effects import Effects
from ._output.factorial import FactorialResult
from ._output.null_draws import NullDraws
from ._output.pairwise import PairwiseResult
from ._output.parts import Groups, Term
from ._output.power import PowerResult
from ._output.rank_results import RankResult, ShiftResult
from ._output.results import BlockedResult, EnergyResult, OneWayResult
from ._output.screen import ScreenResult
from ._output.settings import AnalysisSettings
from ._output.top_columns import TopColumns
from ._variance_gamma import VarianceGamma

if _typing.TYPE_CHECKING:
    from . import plot

__version__ = "1.3.0"

__all__ = [
    "AnalysisSettings",
    "BlockedResult",
    "Code",
    "Comparison",
    "Diagnosis",
    "Effects",
    "EnergyResult",
    "FactorialResult",
    "Groups",
    "Note",
    "NullDraws",
    "OneWayResult",
    "PairwiseResult",
    "PowerResult",
    "RankResult",
    "ScreenResult",
    "ShiftResult",
    "Tally",
    "Term",
    "TopColumns",
    "VarianceGamma",
    "blocked",
    "compare",
    "contrast",
    "datasets",
    "diagnose",
    "effects",
    "energy",
    "factorial",
    "friedman",
    "gini_mean_difference",
    "hodges_lehmann",
    "kruskal",
    "mean_abs_deviation",
    "oneway",
    "pairwise",
    "plot",
    "power",
    "rank",
    "rank_sum",
    "score_features",
    "screen",
    "sign_test",
    "signed_rank",
    "simulate_null",
    "weights",
]


def __getattr__(name: str) -> object:
    if name == "plot":
        return _importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
