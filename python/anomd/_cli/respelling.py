"""The library's messages, reworded for someone who typed flags and counts a file's rows from 1.

This is the last step before a message is printed, and no decision rests on it. A message that no
pattern matches is printed as it is.
"""

import re
from collections.abc import Callable

from .flags import KEYWORDS, flag_of


def _negative_flag(match: re.Match[str]) -> str:
    return flag_of(f"no_{match[1]}")


def _flag_with_value(match: re.Match[str]) -> str:
    return f"{flag_of(match[1])} {match[2]}"


def _data_row(match: re.Match[str]) -> str:
    row, column = match.groups()
    of_column = "" if column is None else f" of value column {int(column) + 1}"
    return f"in data row {int(row) + 1}{of_column}"


def _two_data_rows(match: re.Match[str]) -> str:
    return f"in data rows {int(match[1]) + 1} and {int(match[2]) + 1}"


#: Patterns in the library's messages, and what replaces each, in this order.
_RESPELLED: dict[str, str | Callable[[re.Match[str]], str]] = {
    # The command cannot list some of the interactions, so that advice is dropped.
    r" or a list of the others|, or list fewer|list the other interactions, or ": "",
    r"(equal_var|interactions)=False": _negative_flag,
    r"(align|log)=True": r"--\1",
    rf"\b({'|'.join(KEYWORDS)})='([\w-]+)'": _flag_with_value,
    r"(--method \w+ or )'(\w+)'": r"\1\2",
    r"(?<=identifier, )leave it out\.": "name the groups with --value, or it with --block.",
    r"shift=\[0, (\S+)\]": r"--shift 0 \1",
    r"give allocation$": "give --allocation",
    r"covariates=": "--covariate",
    r"\b(strata|by|subjects|counts)=(?=[ .,]|$)": r"--\1",
    r"as groups=": "as --group",
    r": pass blocks": ": give --block",
    r"at (?:position|row) (\d+)(?:, column (\d+))?(?=[: ])": _data_row,
    r"at positions (\d+) and (\d+)": _two_data_rows,
    r"(?<!')\bn_resamples\b": "--n-resamples",
    r"(?<!')\bmax_values\b": "--max-values",
}


def as_flags(message: str) -> str:
    """Respell a message of the library for the command: keywords as flags, positions as rows."""
    for pattern, spelling in _RESPELLED.items():
        message = re.sub(pattern, spelling, message)
    return message


def without_positions(message: str) -> str:
    """Reword a message about a tally, whose rows are not those of any file."""
    return re.sub(r" at (position|row) \d+(, column \d+)?(?=[: ])", " in some row", message)


def as_figure_refusal(message: str) -> str:
    """Reword the refusal of a figure whose analysis has run. Another test would not help it."""
    cause = message.removesuffix(", or use a rank test")
    return f"the analysis runs, but --plot cannot draw it: {cause}"
