"""The examples that end the command's help. The tests run them all."""

_GROUPS = "trial.csv --value score --group arm"
_BLOCKS = "tasting.csv --value score --treatment wine --block judge"
_PAIRED = "visits.csv --wide --value after --value before"
#: For each command, the arguments of its examples.
EXAMPLES = {
    "oneway": [_GROUPS, f"{_GROUPS} --measure variance", "visits.csv --wide"],
    "blocked": [_BLOCKS],
    "kruskal": [_GROUPS],
    "energy": [_GROUPS],
    "friedman": [_BLOCKS],
    "factorial": ["trial.csv --value score --factor arm --factor sex --covariate age"],
    "pairwise": [_GROUPS, f"{_GROUPS} --control placebo"],
    "compare": [_GROUPS],
    "diagnose": [_GROUPS],
    "effects": [_GROUPS],
    "power": [f"{_GROUPS} --sizes 20 40", "trial.csv --value score --shift 0 5 --sizes 20 40"],
    "screen": ["genes.csv --group tissue --top 5"],
    "rank_sum": ["trial.csv --value score --group sex"],
    "signed_rank": [_PAIRED, "trial.csv --value score --mu 50"],
    "sign_test": [_PAIRED],
}


def examples_of(command: str) -> str:
    return _listed([f"{command} {arguments}" for arguments in EXAMPLES[command]])


def first_examples() -> str:
    lines = [f"{command} {EXAMPLES[command][0]}" for command in ("oneway", "pairwise", "factorial")]
    return f"{_listed(lines)}\n\nanomd COMMAND --help lists a command's flags."


def _listed(lines: list[str]) -> str:
    return "\n".join(["examples:", *(f"  anomd {line}" for line in lines)])
