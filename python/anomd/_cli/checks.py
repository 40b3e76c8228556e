"""Refusing flags that are missing or cannot work together, before the files' rows are read."""

import os
from argparse import Namespace
from typing import NoReturn

from .. import _core
from .._checks import whole
from .._extras import require
from .._files import ReadOptions, column_names, find_files
from .._files.messages import listing
from .flags import FURTHER, IN_BLOCKS, PAIRED

_FIGURE_FORMATS = (".png", ".svg", ".pdf")
#: The commands whose figures can show subjects.
_DRAW_SUBJECTS = ("pairwise", "effects", "factorial", "screen")


def is_distributed(args: Namespace) -> bool:
    return bool(args.dask or args.scheduler)


def check_flags(args: Namespace) -> None:
    if args.command == "screen":
        _check_screen(args)
    elif args.command == "factorial":
        _check_factorial(args)
    elif args.command == "power":
        _check_power(args)
    else:
        _check_values_and_groups(args)
    _check_further_columns(args)
    if args.all_values and (args.value or args.wide or args.tally):
        raise ValueError("--all-values cannot be given with --value, --wide or --tally")
    if args.top is not None:
        _check_top(args)
    if args.tally:
        _check_tally(args)
    elif "max_values" in args:
        raise ValueError("--max-values is the size of a tally: give --tally too")
    if is_distributed(args):
        _check_distributed(args)
    if args.plot:
        _check_plot(args)
    elif args.log:
        raise ValueError("--log is the axis of a figure: give --plot too")


def _named(args: Namespace, *flags: str) -> list[str]:
    """Return the columns that these flags name. A flag that was not given holds None."""
    return [name for flag in flags for name in getattr(args, flag) or ()]


def _ask_for_columns(args: Namespace, request: str) -> NoReturn:
    """Raise the error for a missing flag, with the names that it could be given."""
    try:
        # A pipe is not read, since it might never end.
        path = find_files(args.files).paths[0]
        is_file = path != "-" and os.path.isfile(path)
        names = column_names(path, ReadOptions.from_flags(args)) if is_file else []
    except (ValueError, ImportError, OSError):  # That fault is told once the flags are right.
        names = []
    raise ValueError(f"{request}: the columns are {listing(names)}" if names else request)


def _has_many_analyses(args: Namespace) -> bool:
    """Whether there are several columns of values, each with an analysis of its own."""
    are_several = args.all_values or len(_named(args, "value")) > 1
    return are_several and not args.wide and args.command != "screen"


def _check_screen(args: Namespace) -> None:
    if args.group is None:
        _ask_for_columns(args, "give --group")


def _check_top(args: Namespace) -> None:
    if args.top < 1:
        raise ValueError(f"--top must be at least 1, not {args.top}")
    if not (args.command == "screen" or _has_many_analyses(args) or args.by):
        raise ValueError("--top ranks many analyses: repeat --value, or give --all-values or --by")


def _check_factorial(args: Namespace) -> None:
    names = _named(args, "value", "factor", "covariates")
    if not (args.value and args.factor) or len(set(names)) < len(names):
        _ask_for_columns(args, "give --value and --factor, and name no column twice")


def _check_power(args: Namespace) -> None:
    if _has_many_analyses(args):
        raise ValueError("give one --value, or --wide if each group is a column")
    has_groups = args.wide or args.group is not None
    if has_groups == ("shift" in args):
        raise ValueError(
            "give either --shift, to move copies of one sample, or the pilot's own groups, by "
            "--group or --wide"
        )
    if has_groups:
        _check_values_and_groups(args)
    elif args.value is None:
        _ask_for_columns(args, "give --value")


def _check_values_and_groups(args: Namespace) -> None:
    group_flag = "--treatment" if args.command in IN_BLOCKS else "--group"
    if args.wide:
        if args.group is not None:
            raise ValueError(f"with --wide the columns are the groups: leave out {group_flag}")
        return
    needed = {} if args.all_values else {"--value": args.value}
    is_one_sample = args.command in PAIRED and args.group is None and args.block is None
    if is_one_sample:
        if _has_many_analyses(args):
            raise ValueError("give one --value to test against --mu, or --wide to pair two")
    else:
        needed[group_flag] = args.group
        if args.command in (*IN_BLOCKS, *PAIRED):
            needed["--block"] = args.block
    absent = [flag for flag, names in needed.items() if names is None]
    if absent:
        _ask_for_columns(args, f"give {' and '.join(absent)}, or --wide if each group is a column")


def _check_further_columns(args: Namespace) -> None:
    further = _named(args, *FURTHER)
    taken = set(_named(args, "group", "factor", "block", "value"))
    if len(set(further) - taken) < len(further):
        raise ValueError("--by, --strata and their like must name columns that no other flag names")
    if args.covariates and (args.levels or args.wide):
        raise ValueError(f"--{'wide' if args.wide else 'levels'} cannot be given with --covariate")
    for flag in ("block", "counts"):
        if len(_named(args, flag)) > 1:
            raise ValueError(f"--{flag} takes one column, and was given twice")


def _check_tally(args: Namespace) -> None:
    if is_distributed(args):
        raise ValueError("--tally reads the files without Dask: leave out --dask and --scheduler")
    if args.wide:
        raise ValueError("--tally takes the values from one column, by --group: leave out --wide")
    if args.block:
        raise ValueError("--tally does not pair the rows: give --strata in place of --block")
    if args.counts:
        raise ValueError("--tally counts each row once: with --counts, leave it out")
    if "max_values" in args:
        whole("--max-values", args.max_values, 2, _core.greatest_max_values)


def _check_distributed(args: Namespace) -> None:
    if len(args.files) > 1:
        raise ValueError("--dask takes one folder, or one glob in quotes")
    in_memory_only = _named(args, "block", *(role for role in FURTHER if role != "by"))
    if in_memory_only or args.wide or args.plot or _has_many_analyses(args):
        raise ValueError(
            "--wide, --block, --strata, --subjects, --counts, --covariate, --plot and more "
            "than one --value cannot run distributed"
        )
    if ReadOptions.from_flags(args) != ReadOptions():
        raise ValueError("the reading flags do not apply to --dask, which takes Parquet as it is")


def _check_plot(args: Namespace) -> None:
    if args.command in PAIRED and not args.wide and args.group is None:
        raise ValueError("--plot draws two paired samples, not one")
    if _has_many_analyses(args) or args.by:
        raise ValueError("--plot draws one analysis: give one --value, and no --by")
    if args.subjects and args.command not in _DRAW_SUBJECTS:
        raise ValueError("--plot draws subjects with effects, pairwise, factorial or screen")
    if os.path.splitext(args.plot)[1].lower() not in _FIGURE_FORMATS:
        raise ValueError(f"--plot needs a name that ends in .png, .svg or .pdf: {args.plot}")
    require("matplotlib", "plot")
