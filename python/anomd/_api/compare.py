"""The analyses side by side."""

from dataclasses import replace
from typing import Any

from .._engine.layouts import oneway_layout
from .._engine.run import run_each
from .._engine.samples import read_batch
from .._engine.settings import RANK_METHODS, settings_in
from .._input.batch import Batch
from .._input.entry import takes_data
from .._input.frames import is_dask, native
from .._input.values import listed
from .._measures import MEASURES
from .._output.comparison import Comparison
from .._output.notes import about_centres
from .._output.rank_results import RankResult
from .._output.results import BlockedResult, EnergyResult, OneWayResult
from .._types import NanPolicy, RankMethod, Seed

#: Beyond this, relative effects would take far longer than all the rest.
_MOST_RELATIVE = 1000
_NOT_IN_BLOCKS = ("Welch", "Medians", "Relative effects", "Energy")
_RESULTS = {"oneway": OneWayResult, "blocked": BlockedResult, "energy": EnergyResult}


@takes_data
def compare(
    y: Any,
    groups: Any = None,
    *,
    blocks: Any = None,
    align: bool = False,
    data: Any = None,
    method: RankMethod = "auto",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    n_resamples: int | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
    counts: Any = None,
) -> Comparison:
    """Run the analyses side by side, to see whether the conclusion depends on the choice.

    They are ANOVA, Welch, ANOMD, ANOMAD, Kruskal-Wallis, the tests of ``equal_var=False``, and
    energy. With `blocks` they are ANOVA, ANOMD, ANOMAD, Friedman and the test of means.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers, progress, counts
        As in `oneway`, for one column.
    blocks, align
        As in `pairwise`.
    method : {"auto", "asymptotic", "exact", "permutation", "moments", "splitting"}
        As in `oneway`, for the tests of one distribution. ANOVA is always the classical F test,
        and a test that lacks the method takes ``"auto"``.

    Returns
    -------
    Comparison

    See Also
    --------
    diagnose : Which of them suits these data.

    References
    ----------
    Elamir (2015), "Analysis of total differences with application to productivity improvement".
    Elamir (2015), American Journal of Theoretical and Applied Statistics 4, 138-149.

    Examples
    --------
    >>> import anomd
    >>> table = anomd.compare("improvement", "level", data=anomd.datasets.productivity())
    >>> table.analyses[:3], round(table["ANOVA"].statistic, 4)
    (('ANOVA', 'Welch', 'ANOMD (mean)'), 21.4006)
    """
    chosen = settings_in(locals(), RANK_METHODS)
    y, groups, blocks = (
        listed(x) if blocks is None or x is not y else x for x in (y, groups, blocks)
    )
    given = {"y": y, "groups": groups, "blocks": blocks, "data": data, "counts": counts}
    on_dask = blocks is None and (is_dask(native(data)) or is_dask(native(y)))
    read = oneway_layout if on_dask else read_batch
    layout = read(given, chosen, ranks=False)
    if layout.columns is not None:
        raise ValueError("compare takes one column of values, not a matrix")
    in_blocks = layout.blocks is not None
    if align and not in_blocks:
        raise ValueError("align=True is for paired data: pass blocks")

    test, rank_test = ("blocked", "friedman") if in_blocks else ("oneway", "kruskal")
    classical = replace(chosen, measure="variance", method="asymptotic")
    plans = {"ANOVA": (test, classical), "Welch": (test, replace(classical, equal_var=False))}
    for measure, info in MEASURES.items():
        for center in info.centers if measure != "variance" else ():
            used = "auto" if (method, center) == ("moments", "median") else method
            plan = replace(chosen, measure=measure, center=center, method=used)
            plans[f"{info.analysis} ({center})"] = test, plan
    plans["Friedman" if in_blocks else "Kruskal-Wallis"] = rank_test, chosen
    alone = replace(chosen, equal_var=False, method=method if method == "asymptotic" else "auto")
    plans |= {"Means": (test, alone), "Medians": (test, replace(alone, center="median"))}
    left_out = []
    if in_blocks or (isinstance(layout, Batch) and len(layout.labels) <= _MOST_RELATIVE):
        plans["Relative effects"] = rank_test, alone
    else:
        left_out = [
            f"Relative effects are compared only in memory, for up to {_MOST_RELATIVE:,} groups."
        ]
    used = "auto" if method == "splitting" else method
    plans["Energy"] = "energy", replace(chosen, method=used, check_spreads=False)
    names = [name for name in plans if not (in_blocks and name in _NOT_IN_BLOCKS)]
    by_value = {name: plans[name] for name in names if plans[name][0] != rank_test}
    by_rank = {name: plans[name] for name in names if name not in by_value}
    if isinstance(layout, Batch) and not align and not layout.scales[0].levels:
        done = run_each([*by_value.values(), *by_rank.values()], layout)
    else:  # The rank tests read levels by their order, and blocks as they are.
        done = run_each([*by_value.values()], layout)
        ranked = read(given, chosen, ranks=True) if layout.scales[0].levels else layout
        done += run_each([*by_rank.values()], ranked)
    runs = dict(zip(by_value | by_rank, done, strict=True))
    results = {name: _RESULTS.get(runs[name].test, RankResult)(runs[name]) for name in names}

    sources: dict[str, list[str]] = {}
    for name, result in results.items():
        # The table itself shows where the tests of the centres part from the others.
        own = {note for note, _ in about_centres(result._run)}
        for note in result.notes:
            if note not in own or "alone" not in note:
                sources.setdefault(note, []).append(name)
    return Comparison(
        analyses=tuple(results),
        n=results["ANOVA"].n,
        n_dropped=results["ANOVA"].n_dropped,
        notes=tuple(
            note if len(names) >= len(results) - 1 else f"{', '.join(names)}: {note}"
            for note, names in sources.items()
        )
        + tuple(left_out),
        _results=tuple(results.values()),
    )
