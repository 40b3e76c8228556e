"""From parsed arguments to the text to print."""

import contextlib
import inspect
import os
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import anomd

from .._extras import require
from .._files import ReadOptions, Table, read_table
from .figures import Call, save_figure
from .flags import FURTHER, IN_BLOCKS, KEYWORDS, PAIRED, as_flags
from .formats import formatted


def execute(args: Namespace) -> str:
    _check(args)
    keywords = {name: value for name, value in vars(args).items() if name in KEYWORDS}
    if args.dask or args.scheduler:
        return formatted(_on_dask(args, keywords), (), args.format)
    options = ReadOptions.from_flags(args)
    call = _call(args, options, keywords)
    result = getattr(anomd, args.command)(*call.positional, data=call.table.data, **call.keywords)
    notes = [*call.table.notes, *(save_figure(args, call, result) if args.plot else ())]
    if args.top is None:
        return formatted(result, notes, args.format)
    return formatted(result.top(args.top), [*notes, *map(as_flags, result.notes)], args.format)


def _one_or_list(names: Sequence[str]) -> Any:
    return names[0] if len(names) == 1 else list(names)


def _is_paired(args: Namespace) -> bool:
    return args.block is not None or args.command in (*IN_BLOCKS, *PAIRED)


def _read(args: Namespace, options: ReadOptions) -> tuple[Table, dict[str, Any]]:
    """Return the table, whose values are the analysed ones, and the columns of each other role."""
    roles = {
        "groups": args.group or args.factor,
        "blocks": args.block,
        **{role: getattr(args, role) for role in ("by", "strata", "subjects", "counts")},
    }
    every = [name for names in roles.values() for name in names or ()]
    paired = _is_paired(args)
    takes_counts = "counts" in inspect.signature(getattr(anomd, args.command)).parameters
    table = read_table(
        args.file,
        values=args.value and [*args.value, *(args.covariates or ())],
        labels=every,
        options=options,
        wide=args.wide,
        paired=paired,
        counted=takes_counts and not (args.counts or paired or args.wide),
    )
    found = iter(table.labels)
    named: dict[str, Any] = {
        role: [next(found) for _ in names] for role, names in roles.items() if names
    }
    if args.covariates:
        named["covariates"] = list(table.values[len(args.value) :])
        table = replace(table, values=table.values[: len(args.value)])
    if args.counts:
        named["counts"] = _counts(table.frame[named["counts"][0]])
    elif weight := next(found, None):
        counts = table.frame[weight].to_numpy()
        whole = counts.dtype.kind in "fiu" and ((counts >= 0) & (counts % 1 == 0)).all()
        named |= {"counts": counts} if whole else {}
        used = "was taken as counts of rows" if whole else "does not count rows, and was not used"
        table = replace(
            table, notes=(*table.notes, f"The file's weight variable, {weight!r}, {used}.")
        )
    return table, named


def _counts(column: Any) -> Any:
    """They were read as labels. A mark between thousands could be a decimal one, and is refused."""
    text = column.cast(str)
    if len(faults := text.filter(~text.str.contains(r"^-?\d+(\.(\d{1,2}|\d{4,}))?(e\+?\d+)?$"))):
        raise ValueError(
            f"column {column.name!r} has {faults[0]!r}: write each count in plain digits"
        )
    return text.cast(float)


def _call(args: Namespace, options: ReadOptions, keywords: dict[str, Any]) -> Call:
    table, named = _read(args, options)
    keywords |= {role: own for role, own in named.items() if role not in ("groups", "blocks")}
    names = list(table.values)
    if "control" in keywords:
        labels: list[Any] = names
        if not args.wide:
            columns = table.frame.select(map(table.frame.get_column, named["groups"]))
            rows = columns.unique(maintain_order=True).rows()
            labels = [row if len(row) > 1 else row[0] for row in rows]
        keywords["control"] = _control(keywords["control"], labels)
    two = args.command in ("rank_sum", *PAIRED)
    if args.wide or "groups" not in named:
        if args.wide and two and len(names) != 2:
            raise ValueError(
                f"this test compares two columns, not {len(names):,}: name them with --value"
            )
        if args.block is not None and args.command not in (*IN_BLOCKS, *PAIRED):
            keywords["blocks"] = True
        return Call(table, names if two else [names], keywords, [names], _is_paired(args) or None)
    drawn = [
        names if args.command == "screen" else _one_or_list(names),
        named["groups"] if args.factor else _one_or_list(named["groups"]),
    ]
    if "blocks" in named:
        keywords["blocks"] = named["blocks"][0]
    if two:
        keywords["groups"] = drawn[1]
    return Call(table, drawn[:1] if two else drawn, keywords, drawn, keywords.get("blocks"))


def _number(text: str) -> Decimal | None:
    """A comma is a decimal mark, unless it could separate thousands."""
    pattern = r"[-+]?(\d+(\.\d*|,(?!\d{3}$)\d+)?|\.\d+)([eE][-+]?\d{1,4})?"
    return Decimal(text.replace(",", ".")) if re.fullmatch(pattern, text) else None


def _control(text: str, labels: list[Any]) -> Any:
    """The label that is spelled so, or else the only one that is the same number. The parts
    of a crossed one are parted by commas."""
    for label in labels:
        if isinstance(label, tuple) and text in (gap.join(map(str, label)) for gap in (",", ", ")):
            return label
        if text == str(label):
            return label
    if (number := _number(text)) is None:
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
    if args.command in (*IN_BLOCKS, *PAIRED):
        needed["--block"] = args.block
    if args.command in PAIRED and args.group is None and args.block is None:
        needed = {"--value": args.value}
        if not args.wide and len(args.value or ()) > 1:
            raise ValueError("give one --value to test against --mu, or --wide to pair two")
    if args.command == "screen":
        if args.group is None:
            raise ValueError("give --group")
        if args.top is not None and args.top < 1:
            raise ValueError(f"--top must be at least 1, not {args.top}")
        needed = {}
    if args.command == "factorial":
        names = [*(args.value or ()), *(args.factor or ()), *(args.covariates or ())]
        if not (args.value and args.factor) or len(set(names)) < len(names):
            raise ValueError("give --value and --factor, and name no column twice")
        needed = {}
    if not args.wide and (absent := [flag for flag, value in needed.items() if value is None]):
        raise ValueError(f"give {' and '.join(absent)}, or --wide if each group is a column")
    further = [name for role in FURTHER for name in getattr(args, role) or ()]
    taken = {*(args.group or ()), *(args.factor or ()), *(args.block or ()), *(args.value or ())}
    if len(set(further) - taken) < len(further):
        raise ValueError("--by, --strata and their like must name columns that no other flag names")
    if args.covariates and (args.levels or args.wide):
        raise ValueError(f"--{'wide' if args.wide else 'levels'} cannot be given with --covariate")
    for name in ("block", "counts"):
        if len(getattr(args, name) or ()) > 1:
            raise ValueError(f"--{name} takes one column, and was given twice")
    many = not args.wide and len(args.value or ()) > 1 and args.command != "screen"
    if args.dask or args.scheduler:
        if args.wide or many or args.block is not None or further != (args.by or []) or args.plot:
            raise ValueError(
                "--wide, --block, --strata, --subjects, --counts, --covariate, --plot and more "
                "than one --value cannot run distributed"
            )
        if ReadOptions.from_flags(args) != ReadOptions():
            raise ValueError(
                "the reading flags do not apply to --dask, which takes Parquet as it is"
            )
    elif os.path.isdir(args.file):
        raise ValueError(f"{args.file} is a folder: give a file, or --dask for Parquet files")
    if args.log and not args.plot:
        raise ValueError("--log is the axis of a figure: give --plot too")
    if args.plot:
        if args.command in PAIRED and not args.wide and args.group is None:
            raise ValueError("--plot draws two paired samples, not one")
        if many or args.by:
            raise ValueError("--plot draws one analysis: give one --value, and no --by")
        if args.subjects and args.command not in ("pairwise", "effects", "factorial", "screen"):
            raise ValueError("--plot draws subjects with effects, pairwise, factorial or screen")
        if os.path.splitext(args.plot)[1].lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot needs a name that ends in .png, .svg or .pdf: {args.plot}")
        require("matplotlib", "plot")


def _as_printed(part: Any, value: str) -> Any:
    """A partition whose labels of single precision are the doubles that print like them."""
    for name in part.columns[(part.dtypes == "float32[pyarrow]") & (part.columns != value)]:
        part = part.astype({name: "utf8[pyarrow]"}).astype({name: "float64[pyarrow]"})
    return part


def _on_dask(args: Namespace, keywords: dict[str, Any]) -> Any:
    from .._distributed.parquet import read_parquet

    data = read_parquet(args.file, args.value[0], *args.group, *(args.by or ()))
    data = data.map_partitions(_as_printed, args.value[0], meta=data, enforce_metadata=False)
    if args.by:
        keywords["by"] = args.by
    keywords.setdefault("progress", sys.stderr.isatty())
    with contextlib.ExitStack() as stack:
        if args.scheduler:
            stack.enter_context(require("distributed", "dask").Client(args.scheduler, timeout=10))
        return getattr(anomd, args.command)(
            args.value[0], _one_or_list(args.group), data=data, **keywords
        )
