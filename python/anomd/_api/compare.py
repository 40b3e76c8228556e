"""The analyses side by side."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._engine.run import oneway_layout, run
from .._engine.settings import RANK_METHODS, settings_in
from .._input.arguments import samples_in_a_list
from .._input.blocks import read_column
from .._input.frames import is_dask, native
from .._input.values import listed
from .._measures import MEASURES
from .._output.base import Result, counts_line
from .._output.rank_results import RankResult
from .._output.record import Tabular, columns_of, rows_of
from .._output.report import Report, pvalue
from .._output.results import BlockedResult, OneWayResult
from .._types import NanPolicy, RankMethod, Seed

if TYPE_CHECKING:
    from .._engine.run import Layout


class Comparison(Tabular):
    """The result of `compare`. Index it by an analysis's name for that analysis's full result.

    Attributes
    ----------
    analyses : tuple of str
    statistic, pvalue, log_pvalue, effect_size, method : ndarray
        An entry for each analysis. The effect size is eta, or the rank test's own.
    n, n_dropped, notes
        As in `OneWayResult`.
    """

    analyses: tuple[str, ...]
    n: int
    n_dropped: int
    notes: tuple[str, ...]
    _results: tuple[Result, ...]

    statistic = property(lambda self: np.array(self._table()["statistic"]))
    pvalue = property(lambda self: np.array(self._table()["pvalue"]))
    log_pvalue = property(lambda self: np.array(self._table()["log_pvalue"]))
    effect_size = property(lambda self: np.array(self._table()["effect_size"]))
    method = property(lambda self: np.array(self._table()["method"]))

    def __len__(self) -> int:
        return len(self.analyses)

    def __iter__(self) -> Any:
        return iter(self.analyses)

    def __getitem__(self, analysis: str) -> Any:
        return dict(zip(self.analyses, self._results, strict=True))[analysis]

    def _table(self) -> dict[str, Any]:
        return columns_of(
            [
                {
                    "analysis": name,
                    "statistic": result.statistic,
                    "pvalue": result.pvalue,
                    "log_pvalue": result.log_pvalue,
                    "effect_size": next(iter(result._effects().values())),
                    "method": result.method,
                }
                for name, result in zip(self.analyses, self._results, strict=True)
            ]
        )

    def _tree(self) -> dict[str, Any]:
        return super()._tree() | {"analyses": rows_of(self._table())}

    def _report(self) -> Report:
        rows = [
            [
                *(row["analysis"], result._symbol, row["statistic"]),
                pvalue(result.pvalue, result.log_pvalue, result._at_floor),
                *(row["effect_size"], row["method"]),
            ]
            for row, result in zip(rows_of(self._table()), self._results, strict=True)
        ]
        heading = [
            "Analyses side by side",
            f"Null hypothesis: {self._results[-1].hypothesis}",
            counts_line(self.n, self.n_dropped),
        ]
        header = ["analysis", "", "statistic", "p", "effect size", "method"]
        footer = "Choose an analysis before seeing its p-value: the least of these is no p-value."
        return Report(heading, header, rows, self.notes, [footer])


@samples_in_a_list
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
    n_resamples: int = 9999,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Run ANOVA, Welch's test, ANOMD and ANOMAD about each centre, and Kruskal-Wallis.

    With `blocks`, Welch's test is left out and Friedman's replaces Kruskal-Wallis.

    Parameters
    ----------
    y, groups, data, alpha, nan_policy, n_resamples, rng, workers, progress
        As in `oneway`, for one column.
    blocks, align
        As in `pairwise`.
    method : {"auto", "asymptotic", "exact", "permutation"}
        For all but ANOVA and Welch's test, which stand here as the classical F tests.

    Returns
    -------
    Comparison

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

    def read(ranks: bool) -> Layout:
        if blocks is None and (is_dask(native(data)) or is_dask(native(y))):
            return oneway_layout(y, groups, data, 0, chosen.threads, ranks)
        return read_column(y, groups, blocks, data, chosen.threads, ranks)

    layout = read(False)
    in_blocks = layout.blocks is not None
    if align and not in_blocks:
        raise ValueError("align=True is for paired data: pass blocks")

    classical = replace(chosen, measure="variance", method="asymptotic")
    plans = {"ANOVA": classical}
    if not in_blocks:
        plans["Welch"] = replace(classical, equal_var=False)
    for measure, info in MEASURES.items():
        for center in info.centers if measure != "variance" else ():
            plans[f"{info.analysis} ({center})"] = replace(chosen, measure=measure, center=center)
    test, kind = ("blocked", BlockedResult) if in_blocks else ("oneway", OneWayResult)
    # In reverse: on Dask a refused method then comes first, and one shuffle finds the medians too.
    runs = {
        name: run(test, layout, plan, strict=name == "ANOVA")
        for name, plan in reversed(plans.items())
    }
    results: dict[str, Result] = {name: kind(runs[name]) for name in plans}
    name, test = ("Friedman", "friedman") if in_blocks else ("Kruskal-Wallis", "kruskal")
    results[name] = RankResult(run(test, read(True) if layout.scales[0].levels else layout, chosen))

    sources: dict[str, list[str]] = {}
    for name, result in results.items():
        for note in result.notes:
            sources.setdefault(note, []).append(name)
    return Comparison(
        analyses=tuple(results),
        n=results["ANOVA"].n,
        n_dropped=results["ANOVA"].n_dropped,
        notes=tuple(
            note if len(names) >= len(results) - 1 else f"{', '.join(names)}: {note}"
            for note, names in sources.items()
        ),
        _results=tuple(results.values()),
    )
