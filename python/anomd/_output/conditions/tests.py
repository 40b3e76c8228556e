"""The notes of a single test of the groups: `oneway`, `blocked`, `energy` or a rank test."""

from ..._engine.outcome import Run
from ..._notes import Code
from ..._notes.wording import Remedy
from .centres import about_centres, is_negative_beyond_chance
from .data import about_data, about_unequal_rows
from .families import about_family
from .found import Found, when
from .pvalues import about_accuracy, about_pvalues
from .spreads import about_spreads, spreads_matter


def about_test(run: Run) -> Found:
    """Yield all the notes of such a test."""
    rows, settings = run.rows, run.settings
    yield from about_data(run)

    matter = spreads_matter(run, rows["effect"]["test"]["pvalue"], rows["centers_pvalue"])
    # The notes on a conflict and on a negative part give the same advice, and say more.
    matter &= ~rows["conflict"] & ~is_negative_beyond_chance(run)
    yield from about_spreads(run, _remedy_for_spreads(run), matter)

    yield from about_pvalues(run)
    if settings.method != "none":
        means_alone = run.test == "oneway" and not settings.equal_var and settings.center == "mean"
        by_means = rows["by_means"] | means_alone
        yield from about_unequal_rows(run, by_means, shifts=run.test == "rank_sum")
    if run.columns is None:
        yield from about_accuracy(run)
    else:
        yield from when(rows["effect"]["test"]["at_floor"], Code.SAMPLING_FLOOR)
        yield from about_family(run)
    if run.test in ("oneway", "blocked"):
        yield from about_centres(run)


def _remedy_for_spreads(run: Run) -> Remedy:
    """In blocks, only the test of the means can do without equal spreads."""
    medians_in_blocks = bool(run.blocks) and run.settings.center == "median"
    return "blocked_means" if run.test == "friedman" or medians_in_blocks else "centres_alone"
