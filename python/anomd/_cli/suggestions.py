"""What to type instead of a command or a flag that does not exist."""

import difflib
from collections.abc import Collection, Mapping, Sequence

_ANOVA = "oneway --measure variance"
#: The names that other programs give an analysis, and the words that run it here.
_KNOWN_AS = {
    "anomd": "oneway",
    "anomad": "oneway --measure mad",
    "anova": _ANOVA,
    "aov": _ANOVA,
    "f_oneway": _ANOVA,
    "ttest": _ANOVA,
    "t_test": _ANOVA,
    "welch": f"{_ANOVA} --no-equal-var",
    "ancova": "factorial --measure variance",
    "twoway": "factorial",
    "two_way": "factorial",
    "kruskal_wallis": "kruskal",
    "mannwhitney": "rank_sum",
    "mannwhitneyu": "rank_sum",
    "mann_whitney": "rank_sum",
    "wilcoxon": "signed_rank",
    "posthoc": "pairwise",
    "tukey": "pairwise --test tukey",
    "dunn": "pairwise --test dunn",
    "dunnett": "pairwise --test dunnett",
    "levene": "diagnose",
    "shapiro": "diagnose",
}
#: For a flag that a command lacks, those that do its job. The first that the command has is meant.
_STANDS_FOR = {
    "--group": ("--factor",),
    "--treatment": ("--group", "--factor"),
    "--factor": ("--group",),
    "--block": ("--strata", "--factor"),
    "--seed": ("--rng",),
}
#: The commands that have a counterpart for complete blocks.
_IN_BLOCKS = {"oneway": "blocked", "kruskal": "friedman", "rank_sum": "signed_rank"}
#: A name must be this like another to be taken for a slip of it.
_LEAST_LIKENESS = 0.8


def _likest(word: str, names: Collection[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word, names, 1, _LEAST_LIKENESS)), None)


def unknown_command(word: str, commands: Collection[str]) -> str:
    """Return the error for a first argument that is no command."""
    meanings = {name: name for name in commands} | _KNOWN_AS
    meant = _likest(word.lower().replace("-", "_"), meanings)
    if meant is None:
        return f"there is no command {word!r}: begin with one of {', '.join(commands)}"
    return f"there is no command {word!r}: try anomd {meanings[meant]}"


def unknown_arguments(
    words: Sequence[str], command: str, flags_of: Mapping[str, Collection[str]]
) -> str:
    """Return the error for arguments that a command does not take, given every command's flags."""
    problem = f"unrecognized arguments: {' '.join(words)}"
    flag = next((word.partition("=")[0] for word in words if word.startswith("--")), None)
    advice = None if flag is None else _advice_on_flag(flag, command, flags_of)
    return problem if advice is None else f"{problem}; {advice}"


def _advice_on_flag(flag: str, command: str, flags_of: Mapping[str, Collection[str]]) -> str | None:
    own = flags_of[command]
    if flag == "--block" and command in _IN_BLOCKS:
        blocked = _IN_BLOCKS[command]
        return f"for complete blocks use anomd {blocked}, and for any others give --strata"
    for other in _STANDS_FOR.get(flag, ()):
        if other in own:
            return f"in place of {flag}, give {other}"
    takers = [name for name, flags in flags_of.items() if flag in flags]
    if takers:
        return f"{flag} is for {', '.join(takers)}"
    meant = _likest(flag, own)
    return None if meant is None else f"did you mean {meant}?"
