"""The command's arguments. A function's keywords become its command's flags."""

import argparse
import functools
import inspect
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, get_args

import anomd

from .._engine.power import TESTS
from .._engine.settings import ALTERNATIVES
from .._files import add_read_flags
from .._measures import MEASURES
from .._output.adjust import ADJUSTMENTS
from .examples import examples_of, first_examples
from .suggestions import unknown_arguments, unknown_command

#: Each command has the name of the library's function that it calls. This is its line of help.
COMMANDS = {
    "oneway": "ANOMD, ANOMAD or ANOVA of independent groups",
    "blocked": "the same for treatments in complete blocks",
    "kruskal": "the Kruskal-Wallis test",
    "energy": "a test of any difference between the distributions",
    "friedman": "the Friedman test",
    "factorial": "crossed factors, their interactions, and covariates",
    "pairwise": "which groups differ",
    "compare": "the analyses side by side",
    "diagnose": "each group's spread and shape, with advice",
    "effects": "each group's centre, with its interval",
    "power": "each test's power on data like these, by the size of the groups",
    "screen": "each group against the rest, in many columns",
    "rank_sum": "two independent samples, by Wilcoxon's rank sum",
    "signed_rank": "one sample or paired ones, by Wilcoxon's signed ranks",
    "sign_test": "one sample or paired ones, by their signs",
}
#: The commands of treatments in complete blocks.
IN_BLOCKS = ("blocked", "friedman")
#: The commands of one sample, or of two that are paired.
PAIRED = ("signed_rank", "sign_test")
#: The commands that set a first group against a second.
TWO_SAMPLES = ("rank_sum", *PAIRED)
#: The commands that have a figure of their own. The others draw the groups.
OWN_FIGURES = ("factorial", "pairwise", "diagnose", "effects", "screen", "energy", "power")
#: The commands that test each of many columns, and can rank them.
OF_MANY_COLUMNS = ("oneway", "blocked", "kruskal", "energy", "friedman", "rank_sum")
#: The keywords that name further columns, each with its flags and its line of help.
FURTHER = {
    "by": (["--by"], "an analysis for each key; may be repeated"),
    "strata": (["--strata"], "compare within these; may be repeated"),
    "subjects": (["--subjects", "--subject"], "average within these, the units of the test"),
    "counts": (["--counts", "--count"], "how many rows each stands for"),
    "covariates": (["--covariate"], "numbers to adjust for; may be repeated"),
}
#: The commands that take --dask.
DISTRIBUTED = ("oneway", "kruskal", "compare", "effects", "energy")
#: The keywords whose choices differ between functions, and are read from each one's annotation.
_ANNOTATED_CHOICES = ("test", "method", "center", "nan_policy", "zero_method", "interval")


def function_of(command: str) -> Any:
    return getattr(anomd, command)


def parameters_of(command: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function_of(command)).parameters


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def _with_underscores(text: str) -> str:
    return text.replace("-", "_")


def _seed(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


_seed.__name__ = "seed"  # argparse shows it in "invalid seed value".

_SEVERAL_NUMBERS = {"nargs": "+", "metavar": "N"}
#: The keywords that become flags wherever a function takes them, with their arguments to argparse.
KEYWORDS: dict[str, dict[str, Any]] = {
    "test": {"type": _with_underscores, "help": "the test"},
    "adjust": {
        "type": _with_underscores,
        "choices": ADJUSTMENTS,
        "help": "the adjustment for multiple tests",
    },
    "control": {"metavar": "LABEL", "help": "compare each group with this one only"},
    "measure": {"choices": MEASURES, "help": "the dispersion to split"},
    "center": {"help": "what it is measured about"},
    "method": {"help": "how the p-value is found"},
    "equal_var": {
        "action": argparse.BooleanOptionalAction,
        "help": "--no-equal-var tests the centres alone, whatever the spreads and shapes",
    },
    "alternative": {"choices": ALTERNATIVES, "help": "how the first group of a pair may differ"},
    "interval": {"help": "each pair's usual interval, or the one that agrees with its test"},
    "mu": {"type": float, "help": "the centre of the differences under the null hypothesis"},
    "zero_method": {"help": "what to do with differences of zero"},
    "use_continuity": {
        "action": argparse.BooleanOptionalAction,
        "help": "the continuity correction",
    },
    "correction": {"action": argparse.BooleanOptionalAction, "help": "the continuity correction"},
    "interactions": {"action": argparse.BooleanOptionalAction, "help": "whether to fit them"},
    "align": {"action": "store_true", "help": "first subtract each block's centre"},
    "sizes": {"type": int, "help": "the sizes of a group to try", **_SEVERAL_NUMBERS},
    "shift": {"type": float, "help": "without --group, each group's shift", **_SEVERAL_NUMBERS},
    "allocation": {"type": float, "help": "each group's multiple of the size", **_SEVERAL_NUMBERS},
    "tests": {"nargs": "+", "choices": TESTS, "metavar": "TEST", "help": f"of {', '.join(TESTS)}"},
    "alpha": {"type": float, "help": "the significance level"},
    "nan_policy": {"help": "what to do about missing values"},
    "n_resamples": {"type": int, "metavar": "N", "help": "resamples for a sampled p-value"},
    "rng": {"type": _seed, "metavar": "SEED", "help": "their seed, or none for a fresh one"},
    "workers": {"type": int, "metavar": "N", "help": "the most threads to use"},
    "progress": {"action": argparse.BooleanOptionalAction, "help": "a bar on standard error"},
}


class _Parser(argparse.ArgumentParser):
    """Raises its errors, so that they are printed on one line like any other."""

    def __init__(self, prog: str, **keywords: Any) -> None:
        # No abbreviations: a later flag could make one ambiguous, and break a user's script.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(prog, allow_abbrev=False, formatter_class=layout, **keywords)
        #: The parser of each command, if this is the program's own.
        self.commands: dict[str, _Parser] = {}

    @property
    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    """Parse the arguments. The error for an unknown command or flag says what to type instead."""
    parser = build_parser()
    if arguments and not arguments[0].startswith("-"):
        spellings = [*COMMANDS, *(name.replace("_", "-") for name in COMMANDS)]
        if arguments[0] not in spellings:
            parser.error(unknown_command(arguments[0], COMMANDS))
    args, unknown = parser.parse_known_args(arguments)
    if unknown:
        flags_of = {name: command.flags for name, command in parser.commands.items()}
        parser.commands[args.command].error(unknown_arguments(unknown, args.command, flags_of))
    return args


def build_parser() -> _Parser:
    parser = _Parser("anomd", description="Test whether groups differ.", epilog=first_examples())
    parser.add_argument("--version", action="version", version=f"anomd {anomd.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        aliases = [name.replace("_", "-")] if "_" in name else []
        command = commands.add_parser(
            name, aliases=aliases, help=summary, description=summary, epilog=examples_of(name)
        )
        parser.commands[name] = command
        # Every command's arguments have these fields, whether or not it has their flags.
        command.set_defaults(command=name, log=False, dask=False, tally=False, wide=False)
        command.set_defaults(all_values=False)
        command.set_defaults(top=None, scheduler=None, block=None, group=None, factor=None)
        command.set_defaults(**dict.fromkeys(FURTHER))
        _add_columns(command, name)
        _add_keywords(command, name)
        _add_output(command, name)
        _add_large_data(command, name)
        add_read_flags(command)
    return parser


def _add_columns(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="a text table, a workbook, Parquet, Feather, JSON, SPSS, Stata or SAS; - reads a "
        "pipe; several files, a folder or a glob are stacked",
    )
    columns = command.add_argument_group(
        "columns", "Give each by its name, or by its number from 1."
    )
    naming = functools.partial(columns.add_argument, metavar="NAME", action="append")
    everything = ", or leave it out for all" if name == "screen" else ""
    naming("--value", help=f"the values; repeat it for many columns{everything}")
    if name in OF_MANY_COLUMNS:
        columns.add_argument(
            "--all-values", action="store_true", help="test every column that no flag names"
        )
    takes = parameters_of(name)
    for keyword, (flags, what) in FURTHER.items():
        if keyword in takes:
            naming(*flags, dest=keyword, help=what)
    if name == "factorial":
        naming("--factor", help="labels; may be repeated")
        return
    flags = ["--group", "--treatment"] if "blocks" in takes else ["--group"]
    labels = "the labels to compare; repeat it to cross columns"
    if name in (*TWO_SAMPLES, "pairwise"):
        labels += ". Signs follow their order, which in a text file or workbook is as they appear"
    naming(*flags, help=labels)
    if "blocks" in takes:
        naming("--block", help="the blocks' labels")
    if name != "screen":
        columns.add_argument(
            "--wide", action="store_true", help="each column is a group, or each --value if given"
        )


def _add_keywords(command: argparse.ArgumentParser, name: str) -> None:
    analysis = command.add_argument_group("analysis")
    for keyword, parameter in parameters_of(name).items():
        if keyword not in KEYWORDS:
            continue
        spec = dict(KEYWORDS[keyword])
        if keyword in _ANNOTATED_CHOICES:
            spec["choices"] = get_args(parameter.annotation)
        if keyword == "adjust" and name != "pairwise":
            adjustment, _none = get_args(parameter.annotation)
            spec["choices"] = get_args(adjustment)
        if (name, keyword) == ("power", "n_resamples"):
            spec["help"] = "the data sets of each size"
        if parameter.default is not None and "action" not in spec:
            defaults = parameter.default if "nargs" in spec else [parameter.default]
            spec["help"] += f" (default: {' '.join(map(str, defaults))})"
        # A flag that is not given is left out, so that the function's own default holds.
        analysis.add_argument(flag_of(keyword), default=argparse.SUPPRESS, **spec)


def _add_output(command: argparse.ArgumentParser, name: str) -> None:
    output = command.add_argument_group("output")
    output.add_argument("--format", choices=("text", "json", "csv", "markdown"), default="text")
    output.add_argument("--plot", metavar="OUT.png", help="also save a figure: png, svg or pdf")
    if name not in OWN_FIGURES:
        output.add_argument("--log", action="store_true", help="give that a logarithmic axis")
    if name == "screen":
        output.add_argument("--top", type=int, metavar="N", help="only each group's top N")
    if name in OF_MANY_COLUMNS:
        output.add_argument("--top", type=int, metavar="N", help="only the N strongest columns")


def _add_large_data(command: argparse.ArgumentParser, name: str) -> None:
    large = command.add_argument_group("data larger than memory")
    if "counts" in parameters_of(name):
        large.add_argument(
            "--tally", action="store_true", help="count the rows as they are read, and keep none"
        )
        default = parameters_of("Tally")["max_values"].default
        large.add_argument(
            "--max-values",
            type=int,
            metavar="N",
            default=argparse.SUPPRESS,
            help=f"the tally rounds a column with more distinct values (default: {default})",
        )
    if name in DISTRIBUTED:
        large.add_argument(
            "--dask", action="store_true", help="FILE is a folder or glob of Parquet files"
        )
        large.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
