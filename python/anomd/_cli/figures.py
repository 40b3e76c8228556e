"""The figure that goes with each command."""

import inspect
import warnings
from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

import anomd

from .._extras import require
from .._files import Table
from .flags import OWN_FIGURES, PAIRED

#: The pairwise test behind the letters, for each command whose own test is of ranks.
_BY_RANKS = dict.fromkeys(("kruskal", "friedman", "rank_sum"), "rank_sum")
_BY_RANKS |= {name: name for name in PAIRED}
#: Any other command's figure has the command's own name, or is of the groups.
_RENAMED = {"energy": "distributions", "diagnose": "residuals", "screen": "volcano"}
#: The keywords that a figure does not inherit.
_TESTS_OWN = {"groups", "method", "nan_policy", "progress"}


class Call(NamedTuple):
    """A command's arguments to its function, and the data as a figure takes them."""

    table: Table
    positional: list[Any]
    keywords: dict[str, Any]
    drawn: list[Any]
    blocks: Any


def _draw(args: Namespace, call: Call, result: Any) -> Any:
    from ..plot._groups import MAX_LETTERED

    plot: Any = anomd.plot
    name = _RENAMED.get(args.command, args.command)
    adjusted = name == "effects" and (result.adjusted or args.subjects)
    if name in ("pairwise", "volcano") or adjusted:
        return getattr(plot, name)(result)
    given = call.keywords | {"data": call.table.data, "blocks": call.blocks}

    def called(function: Any, **own: Any) -> Any:
        """Call it on the data, with those of the command's keywords that it takes."""
        takes = inspect.signature(function).parameters.keys() - _TESTS_OWN
        return function(*call.drawn, **{key: given[key] for key in given.keys() & takes} | own)

    if args.command in OWN_FIGURES:
        return called(getattr(plot, name))
    # The letters come from the pairwise form of the command's own test.
    result = result["ANOMD (mean)"] if args.command == "compare" else result
    letters: Any = False
    plain = given.get("alternative", "two-sided") == "two-sided" and not given.get("mu")
    if plain and len(result.groups or ()) <= MAX_LETTERED:
        pairs = called(anomd.pairwise, test=_BY_RANKS.get(args.command, "anomd"))
        letters = pairs if pairs.letters else False
    center = "median" if args.command in _BY_RANKS else given.get("center", "mean")
    axes = called(plot.groups, letters=letters, log=args.log, center=center)
    axes.title.set(text=result._headline(), wrap=True)
    return axes


def save_figure(args: Namespace, call: Call, result: Any) -> list[str]:
    """Return as notes whatever drawing it warned of."""
    pyplot = require("matplotlib.pyplot", "plot")
    pyplot.switch_backend("agg")  # It needs no display.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            figure = np.ravel(_draw(args, call, result))[0].figure
        except ValueError as error:
            cause = str(error).removesuffix(", or use a rank test")
            raise ValueError(f"the analysis runs, but --plot cannot draw it: {cause}") from None
        figure.savefig(args.plot, dpi=200)
    pyplot.close(figure)
    return list(dict.fromkeys(str(x.message) for x in caught if x.category is UserWarning))
