"""From parsed arguments to the text to print."""

import contextlib
import os
import re
import sys
from argparse import Namespace
from decimal import Decimal
from typing import Any

import anomd

from .._extras import require
from .._files import ReadOptions, Table, read_table
from .flags import IN_BLOCKS, KEYWORDS
from .formats import formatted


def execute(args: Namespace) -> str:
    _check(args)
    keywords = {name: value for name, value in vars(args).items() if name in KEYWORDS}
    if args.dask or args.scheduler:
        return formatted(_on_dask(args, keywords), (), args.format)

    options = ReadOptions.from_flags(args)
    if args.command == "factorial":
        return _factorial(args, keywords, options)
    labels = [name for name in (args.group, args.block) if name is not None]
    every = [*labels, *(args.by or ()), *(args.strata or ())]
    table = read_table(args.file, values=args.value, labels=every, options=options)
    names = list(table.values)
    inputs: dict[str, Any] = {"data": table.frame}
    positional = [names if args.wide or len(names) > 1 else names[0]]
    if not args.wide:
        positional.append(table.labels[0])
        if args.block is not None:
            inputs["blocks"] = table.labels[1]
    elif args.block is not None and args.command not in IN_BLOCKS:
        inputs["blocks"] = True

    further = iter(table.labels[len(labels) :])
    for keyword in ("by", "strata"):
        if given := getattr(args, keyword):
            keywords[keyword] = [next(further) for _ in given]
    if "control" in keywords:
        groups = names if args.wide else table.frame[table.labels[0]].unique(maintain_order=True)
        keywords["control"] = _control(keywords["control"], list(groups))

    result = getattr(anomd, args.command)(*positional, **inputs, **keywords)
    if args.plot:
        if args.wide and args.command in IN_BLOCKS:
            inputs["blocks"] = True
        inputs["data"] = _levels_from_one(table)
        _save_plot(args, result, positional, inputs)
    return formatted(result, table.notes, args.format)


def _factorial(args: Namespace, keywords: dict[str, Any], options: ReadOptions) -> str:
    numbers = [*args.value, *(args.covariate or ())]
    table = read_table(args.file, values=numbers, labels=args.factor, options=options)
    values, covariates = table.values[: len(args.value)], table.values[len(args.value) :]
    positional = [list(values) if len(values) > 1 else values[0], list(table.labels)]
    result = anomd.factorial(*positional, data=table.frame, covariates=list(covariates), **keywords)
    if args.plot:
        _save_plot(args, result, positional, {"data": _levels_from_one(table)})
    return formatted(result, table.notes, args.format)


def _number(text: str) -> Decimal | None:
    """A comma is a decimal mark, unless it could separate thousands."""
    pattern = r"[-+]?(\d+(\.\d*|,(?!\d{3}$)\d+)?|\.\d+)([eE][-+]?\d{1,4})?"
    return Decimal(text.replace(",", ".")) if re.fullmatch(pattern, text) else None


def _control(text: str, labels: list[Any]) -> Any:
    """The label that is spelled so, or else the only one that is the same number."""
    if (number := _number(text)) is None or text in map(str, labels):
        return text
    equal = [label for label in labels if _number(str(label)) == number]
    if len(equal) > 1:
        raise ValueError(
            f"--control {text} could be {equal[0]!r} or {equal[1]!r}: spell it as the file does"
        )
    return equal[0] if equal else text


def _check(args: Namespace) -> None:
    """Refuse what cannot work before any file is read."""
    group = "--treatment" if args.command in IN_BLOCKS else "--group"
    if args.wide and args.group is not None:
        raise ValueError(f"with --wide the columns are the groups: leave out {group}")
    needed = {"--value": args.value, group: args.group}
    if args.command in IN_BLOCKS:
        needed["--block"] = args.block
    if args.command == "factorial":
        names = [*(args.value or ()), *(args.factor or ()), *(args.covariate or ())]
        if not (args.value and args.factor) or len(set(names)) < len(names):
            raise ValueError("give --value and --factor, and name no column twice")
        needed = {}
    if not args.wide and (absent := [flag for flag, value in needed.items() if value is None]):
        raise ValueError(f"give {' and '.join(absent)}, or --wide if each group is a column")
    further = [*(args.by or ()), *(args.strata or ())]
    if len(set(further) - {args.group, args.block, *(args.value or ())}) < len(further):
        raise ValueError("--by and --strata must name columns that no other flag names")
    many = not args.wide and len(args.value) > 1
    if args.dask or args.scheduler:
        if args.wide or many or args.block is not None or args.strata or args.plot:
            raise ValueError(
                "--wide, --block, --strata, --plot and more than one --value cannot run distributed"
            )
        if ReadOptions.from_flags(args) != ReadOptions():
            raise ValueError(
                "the reading flags do not apply to --dask, which takes Parquet as it is"
            )
    elif os.path.isdir(args.file):
        raise ValueError(f"{args.file} is a folder: give a file, or --dask for Parquet files")
    if args.plot:
        if many or args.by:
            raise ValueError("--plot draws one analysis: give one --value, and no --by")
        if os.path.splitext(args.plot)[1].lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot needs a name that ends in .png, .svg or .pdf: {args.plot}")
        require("matplotlib", "plot")


def _on_dask(args: Namespace, keywords: dict[str, Any]) -> Any:
    from .._distributed.parquet import read_parquet

    data = read_parquet(args.file, args.value[0], args.group, *(args.by or ()))
    if args.by:
        keywords["by"] = args.by
    keywords.setdefault("progress", sys.stderr.isatty())
    with contextlib.ExitStack() as stack:
        if args.scheduler:
            stack.enter_context(require("distributed", "dask").Client(args.scheduler, timeout=10))
        return getattr(anomd, args.command)(args.value[0], args.group, data=data, **keywords)


def _levels_from_one(table: Table) -> Any:
    """The frame, with ordered levels as the numbers that the result counts them by."""
    enum = require("polars", "cli").Enum
    ordinal = [table.frame[name] for name in table.values if table.frame[name].dtype == enum]
    return table.frame.with_columns(column.to_physical().cast(int) + 1 for column in ordinal)


def _save_plot(args: Namespace, result: Any, positional: list[Any], inputs: dict[str, Any]) -> None:
    # A bare Figure needs no display and no pyplot.
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    if args.command == "pairwise":
        figure.set_size_inches(7, min(2 + 0.25 * len(result), 16))
        anomd.plot.pairwise(result, ax=figure.subplots())
    elif args.command == "factorial":
        figure.set_size_inches(7, 4.5)
        inputs |= {"center": result.center, "alpha": result.alpha}
        anomd.plot.factorial(*positional, **inputs, ax=figure.subplots())
    else:
        figure.set_size_inches(8, 5)
        ranked = args.command in ("kruskal", "friedman")
        center: Any = getattr(args, "center", "median" if ranked else "mean")
        anomd.plot.groups(*positional, **inputs, center=center, letters=False, ax=figure.subplots())
    figure.savefig(args.plot, dpi=150)
