"""The figure that goes with each command."""

import warnings
from argparse import Namespace
from typing import Any, NamedTuple

import anomd

from .._extras import require
from .._files import Table

#: The pairwise test behind the letters, for each command whose own test is of ranks.
_BY_RANKS = {
    **dict.fromkeys(("kruskal", "friedman", "rank_sum"), "rank_sum"),
    **{name: name for name in ("signed_rank", "sign_test")},
}
_SHARED = ("measure", "center", "align", "equal_var", "strata", "alpha", "n_resamples", "rng")


class Call(NamedTuple):
    """A command's arguments to its function, and the data as a figure takes them."""

    table: Table
    positional: list[Any]
    keywords: dict[str, Any]
    drawn: list[Any]
    blocks: Any


def _levels_from_one(table: Table) -> Any:
    """The frame, with ordered levels as the numbers that the result counts them by."""
    enum = require("polars", "cli").Enum
    ordinal = [table.frame[name] for name in table.values if table.frame[name].dtype == enum]
    return table.frame.with_columns(column.to_physical().cast(int) + 1 for column in ordinal)


def _draw(args: Namespace, call: Call, result: Any) -> Any:
    from ..plot._groups import MAX_LETTERED
    from ..plot._style import DETACHED

    plot: Any = anomd.plot
    given = call.keywords
    if args.command in ("pairwise", "screen"):
        return (plot.pairwise if args.command == "pairwise" else plot.volcano)(result, ax=DETACHED)
    inputs: dict[str, Any] = {"data": _levels_from_one(call.table)}
    own = {name: given[name] for name in ("measure", "center", "alpha", "counts") if name in given}
    if args.command == "effects" and (result.adjusted or args.subjects):
        return plot.effects(result, ax=DETACHED)
    if args.command == "effects":
        return plot.effects(*call.drawn, **inputs, **own, ax=DETACHED)
    if args.command == "energy":
        return plot.distributions(*call.drawn, **inputs, counts=given.get("counts"), ax=DETACHED)
    if args.command == "factorial":
        own.pop("measure", None)
        return plot.factorial(
            *call.drawn, **inputs, **own, subjects=given.get("subjects"), ax=DETACHED
        )
    inputs["blocks"] = call.blocks
    if args.command == "diagnose":
        return plot.residuals(*call.drawn, **inputs, ax=DETACHED)[0]
    # The letters come from the pairwise form of the command's own test.
    letters: Any = False
    groups = (result["ANOVA"] if args.command == "compare" else result).groups
    plain = given.get("alternative", "two-sided") == "two-sided" and not given.get("mu")
    if plain and (groups is None or len(groups) <= MAX_LETTERED):
        shared: dict[str, Any] = {name: given[name] for name in _SHARED if name in given}
        test: Any = _BY_RANKS.get(args.command, "anomd")
        letters = anomd.pairwise(
            *call.drawn, **inputs | shared, test=test, counts=given.get("counts")
        )
    if args.command in _BY_RANKS:
        own["center"] = "median"
    letters = letters if letters is not False and letters.letters else False
    return plot.groups(*call.drawn, **inputs, **own, letters=letters, log=args.log, ax=DETACHED)


def save_figure(args: Namespace, call: Call, result: Any) -> list[str]:
    """Return as notes whatever drawing it warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            figure = _draw(args, call, result).figure
        except ValueError as error:
            cause = str(error).removesuffix(", or use a rank test")
            raise ValueError(f"the analysis runs, but --plot cannot draw it: {cause}") from None
        figure.savefig(args.plot, dpi=200)
    return list(dict.fromkeys(str(x.message) for x in caught if x.category is UserWarning))
