"""The command's arguments. A function's keywords become its command's flags."""

import argparse
import functools
import inspect
import re
from typing import Any, NoReturn, get_args

import anomd

from .._engine.settings import ALTERNATIVES
from .._files import add_read_flags
from .._measures import MEASURES
from .._output.adjust import ADJUSTMENTS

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
    "screen": "each group against the rest, in many columns",
    "rank_sum": "two independent samples, by Wilcoxon's rank sum",
    "signed_rank": "one sample or paired ones, by Wilcoxon's signed ranks",
    "sign_test": "one sample or paired ones, by their signs",
}
IN_BLOCKS = ("blocked", "friedman")
PAIRED = ("signed_rank", "sign_test")
#: The other commands draw the groups.
OWN_FIGURES = ("factorial", "pairwise", "diagnose", "effects", "screen", "energy")
#: The keywords that name further columns, with their flags.
FURTHER = {
    "by": (["--by"], "an analysis for each key; may be repeated"),
    "strata": (["--strata"], "compare within these; may be repeated"),
    "subjects": (["--subjects", "--subject"], "average within these, the units of the test"),
    "counts": (["--counts", "--count"], "how many rows each stands for"),
    "covariates": (["--covariate"], "numbers to adjust for; may be repeated"),
}
DISTRIBUTED = ("oneway", "kruskal", "compare", "effects", "energy")


def _seed(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


_seed.__name__ = "seed"  # argparse shows it in "invalid seed value".

KEYWORDS: dict[str, dict[str, Any]] = {
    "test": {"type": lambda text: text.replace("-", "_"), "help": "the test"},
    "adjust": {"choices": ADJUSTMENTS, "help": "the adjustment for multiple tests"},
    "control": {"metavar": "LABEL", "help": "compare each group with this one only"},
    "measure": {"choices": MEASURES, "help": "the dispersion to split"},
    "center": {"help": "what it is measured about"},
    "method": {"help": "how the p-value is found"},
    "equal_var": {
        "action": argparse.BooleanOptionalAction,
        "help": "--no-equal-var tests the centres alone, whatever the spreads and shapes",
    },
    "alternative": {"choices": ALTERNATIVES, "help": "how the first group of a pair may differ"},
    "mu": {"type": float, "help": "the centre of the differences under the null hypothesis"},
    "zero_method": {"help": "what to do with differences of zero"},
    **{
        name: {"action": argparse.BooleanOptionalAction, "help": "the continuity correction"}
        for name in ("use_continuity", "correction")
    },
    "interactions": {"action": argparse.BooleanOptionalAction, "help": "whether to fit them"},
    "align": {"action": "store_true", "help": "first subtract each block's centre"},
    "alpha": {"type": float, "help": "the significance level"},
    "nan_policy": {"help": "what to do about missing values"},
    "n_resamples": {"type": int, "metavar": "N", "help": "resamples for a sampled p-value"},
    "rng": {"type": _seed, "metavar": "SEED", "help": "their seed, or none for a fresh one"},
    "workers": {"type": int, "metavar": "N", "help": "the most threads to use"},
    "progress": {"action": argparse.BooleanOptionalAction, "help": "a bar on standard error"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a later flag could make one ambiguous, and break a user's script.
    parser = _Parser("anomd", description="Test whether groups differ.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"anomd {anomd.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        aliases = [name.replace("_", "-")] if "_" in name else []
        command = commands.add_parser(
            name, aliases=aliases, help=summary, description=summary, allow_abbrev=False
        )
        command.set_defaults(command=name, log=False, top=None)
        _add_columns(command, name)
        _add_keywords(command.add_argument_group("analysis"), name)
        output = command.add_argument_group("output")
        output.add_argument("--format", choices=("text", "json", "csv", "markdown"), default="text")
        output.add_argument("--plot", metavar="OUT.png", help="also save a figure: png, svg or pdf")
        if name not in OWN_FIGURES:
            output.add_argument("--log", action="store_true", help="give that a logarithmic axis")
        if name == "screen":
            output.add_argument("--top", type=int, metavar="N", help="only each group's top N")
        if name in DISTRIBUTED:
            large = command.add_argument_group("data larger than memory")
            large.add_argument(
                "--dask", action="store_true", help="FILE is a folder or glob of Parquet files"
            )
            large.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
        add_read_flags(command)
    return parser


def _add_columns(command: argparse.ArgumentParser, name: str) -> None:
    command.set_defaults(**dict.fromkeys(("block", "group", "factor", "scheduler", *FURTHER)))
    command.set_defaults(dask=False, wide=False)
    command.add_argument(
        "file",
        metavar="FILE",
        help="a text table, a workbook, Parquet, Feather, JSON, SPSS, Stata or SAS; - reads a pipe",
    )
    columns = command.add_argument_group(
        "columns", "Give each by its name, or by its number from 1."
    )
    naming = functools.partial(columns.add_argument, metavar="NAME", action="append")
    everything = ", or leave it out for all" * (name == "screen")
    naming("--value", help=f"the values; repeat it for many columns{everything}")
    takes = inspect.signature(getattr(anomd, name)).parameters
    for keyword, (flags, what) in FURTHER.items():
        if keyword in takes:
            naming(*flags, dest=keyword, help=what)
    if name == "factorial":
        naming("--factor", help="labels; may be repeated")
        return
    flags = ["--group", "--treatment"] if "blocks" in takes else ["--group"]
    naming(*flags, help="the labels to compare; repeat it to cross columns")
    if "blocks" in takes:
        naming("--block", help="the blocks' labels")
    if name != "screen":
        columns.add_argument(
            "--wide", action="store_true", help="each column is a group, or each --value if given"
        )


def _add_keywords(group: Any, name: str) -> None:
    for keyword, parameter in inspect.signature(getattr(anomd, name)).parameters.items():
        if keyword not in KEYWORDS:
            continue
        spec = dict(KEYWORDS[keyword])
        if keyword in ("test", "method", "center", "nan_policy", "zero_method"):
            spec["choices"] = get_args(parameter.annotation)
        if parameter.default is not None and "action" not in spec:
            spec["help"] += f" (default: {parameter.default})"
        group.add_argument(f"--{keyword.replace('_', '-')}", default=argparse.SUPPRESS, **spec)


def _data_rows(match: re.Match[str]) -> str:
    """People count the rows of a file from 1."""
    row, column, first, second = (text and int(text) + 1 for text in match.groups())
    if first:
        return f"in data rows {first} and {second}"
    return f"in data row {row}" + (f" of value column {column}" if column else "")


#: Patterns in the library's messages, and what replaces each, in this order.
_RESPELLED: dict[str, Any] = {
    r" or a list of the others|, or list fewer|list the other interactions, or ": "",
    r"(equal_var|interactions)=False": lambda match: f"--no-{match[1].replace('_', '-')}",
    r"(align|log)=True": r"--\1",
    rf"\b({'|'.join(KEYWORDS)})='([\w-]+)'": lambda x: f"--{x[1].replace('_', '-')} {x[2]}",
    r"(--method \w+ or )'(\w+)'": r"\1\2",
    r"(?<=identifier, )leave it out\.": "name the groups with --value, or it with --block.",
    r"covariates=": "--covariate",
    r"\b(strata|by|subjects|counts)=(?=[ .,]|$)": r"--\1",
    r"as groups=": "as --group",
    r": pass blocks": ": give --block",
    r"at (?:position|row) (\d+)(?:, column (\d+))?(?=[: ])"
    r"|at positions (\d+) and (\d+)": _data_rows,
    r"(?<!')\bn_resamples\b": "--n-resamples",
}


def as_flags(message: str) -> str:
    """Respell a message of the library for the command: keywords as flags, positions as rows."""
    for pattern, spelling in _RESPELLED.items():
        message = re.sub(pattern, spelling, message)
    return message
