"""The title of `plot.groups`: the test of all the groups that asks what their letters ask."""

from dataclasses import replace

from .._engine.run import run
from .._engine.samples import Samples
from .._engine.settings import Settings
from .._output.base import Result
from .._output.pairwise import PairwiseResult
from .._output.rank_results import RankResult
from .._output.results import BlockedResult, OneWayResult
from .._output.settings import AnalysisSettings

_RANK_TESTS = ("rank_sum", "signed_rank", "sign_test", "dunn")


def headline(read: Samples, compared: PairwiseResult | None, chosen: Settings) -> str:
    """Return the test that goes with the `compared` pairs, or if there are none the `chosen` one.
    Return nothing if the figure's data have no such test."""
    ranks = read.batch.scales[0].in_steps
    if compared is not None:
        pairs = compared.settings
        if not _has_test_of_all(pairs, read.in_blocks):
            return ""
        ranks = ranks or pairs.test in _RANK_TESTS
        chosen = _settings_for_all(pairs, ranks, read.in_blocks)

    kind: type[Result]
    if ranks:
        test, kind = "friedman" if read.in_blocks else "kruskal", RankResult
    elif read.in_blocks:
        test, kind = "blocked", BlockedResult
    else:
        test, kind = "oneway", OneWayResult
    done = run(test, read.batch, replace(chosen, test_blocks=False), strict=False)
    return kind(done)._headline()


def _has_test_of_all(pairs: AnalysisSettings, in_blocks: bool) -> bool:
    """Whether the pairs were compared in the figure's own design, by a test that is known."""
    same_design = pairs.design == ("blocks" if in_blocks else "independent")
    if not same_design or pairs.subjects or pairs.covariates or pairs.test == "energy":
        return False
    # A result that an earlier release stored may not say which analysis it was.
    return pairs.test != "anomd" or None not in (pairs.measure, pairs.center, pairs.align)


def _settings_for_all(pairs: AnalysisSettings, ranks: bool, in_blocks: bool) -> Settings:
    if ranks:  # Friedman's test has no form for unequal spreads.
        return Settings(equal_var=bool(pairs.equal_var) or in_blocks)
    settings = Settings(equal_var=bool(pairs.equal_var))
    if pairs.test in ("tukey", "games_howell"):
        return replace(settings, measure="variance", method="asymptotic")
    if pairs.measure is None or pairs.center is None:  # Dunnett's test goes with the default.
        return settings
    return replace(settings, measure=pairs.measure, center=pairs.center, align=bool(pairs.align))
