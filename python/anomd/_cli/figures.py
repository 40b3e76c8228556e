"""The figure that goes with each command."""

import inspect
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import anomd

from .._extras import require
from .calls import Call
from .flags import OWN_FIGURES, PAIRED
from .respelling import as_figure_refusal

#: The pairwise test behind the letters, for each command whose own test is of ranks.
_BY_RANKS = dict.fromkeys(("kruskal", "friedman", "rank_sum"), "rank_sum")
_BY_RANKS |= {name: name for name in PAIRED}
#: The figures that do not have their command's name.
_RENAMED = {"energy": "distributions", "diagnose": "residuals", "screen": "volcano"}
#: The keywords that a figure does not inherit from the test.
_TESTS_OWN = {"groups", "method", "nan_policy", "progress"}
_DOTS_PER_INCH = 200


def save_figure(args: Namespace, call: Call, result: Any) -> list[str]:
    """Draw and save the figure, and return as notes whatever drawing it warned of."""
    pyplot = require("matplotlib.pyplot", "plot")
    pyplot.switch_backend("agg")  # This backend needs no display.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            figure = np.ravel(_draw(args, call, result))[0].figure
        except ValueError as error:
            raise ValueError(as_figure_refusal(str(error))) from None
        figure.savefig(args.plot, dpi=_DOTS_PER_INCH)
    pyplot.close(figure)
    messages = (str(warning.message) for warning in caught if warning.category is UserWarning)
    return list(dict.fromkeys(messages))


def _on_data(function: Any, call: Call, **own: Any) -> Any:
    """Call a function on the data, with its `own` keywords and the command's that it takes."""
    given = call.keywords | {"data": call.table.data, "blocks": call.blocks}
    takes = inspect.signature(function).parameters.keys() - _TESTS_OWN
    inherited = {key: value for key, value in given.items() if key in takes}
    return function(*call.drawn, **(inherited | own))


def _draw(args: Namespace, call: Call, result: Any) -> Any:
    """Return the axes of a command's figure, or an array of them."""
    if args.command not in OWN_FIGURES:
        return _draw_groups(args, call, result)
    figure = getattr(anomd.plot, _RENAMED.get(args.command, args.command))
    adjusted_effects = args.command == "effects" and (result.adjusted or args.subjects)
    if args.command in ("pairwise", "screen", "power") or adjusted_effects:
        return figure(result)
    return _on_data(figure, call)


def _draw_groups(args: Namespace, call: Call, result: Any) -> Any:
    """Draw the groups, under a title that states the command's own test."""
    # These import Matplotlib.
    from ..plot._groups import POOLED_STRATA
    from ..plot._layout import add_caption, add_headline

    if args.command == "compare":
        result = result["ANOMD (mean)"]
    center = "median" if args.command in _BY_RANKS else call.keywords.get("center", "mean")
    letters = _letters(args, call, result)
    axes = _on_data(anomd.plot.groups, call, letters=letters, log=args.log, center=center)
    add_headline(axes, result._headline() or f"{result.title}: no p-value")
    if args.strata and letters is False:  # Otherwise the letters' own caption says so.
        add_caption(axes, POOLED_STRATA)
    return axes


def _letters(args: Namespace, call: Call, result: Any) -> Any:
    """Return the pairwise form of the command's own test, or False if it gives no letters."""
    from ..plot._groups import MAX_LETTERED  # It imports Matplotlib.

    two_sided = call.keywords.get("alternative", "two-sided") == "two-sided"
    tests_equality = two_sided and call.keywords.get("mu", 0) == 0
    too_many = result.groups is not None and len(result.groups) > MAX_LETTERED
    if too_many or not tests_equality:
        return False
    pairs = _on_data(anomd.pairwise, call, test=_BY_RANKS.get(args.command, "anomd"))
    return pairs if pairs.letters else False
