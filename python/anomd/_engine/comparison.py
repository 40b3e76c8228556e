"""Running the analyses that `compare` puts side by side."""

from dataclasses import replace

from .._input.batch import Batch
from .._input.data import Data
from .._input.libraries import is_dask, native
from .._measures import MEASURES
from .._notes import Code, Note
from .layouts import Layout, check_layout, oneway_layout, read_batch
from .outcome import Run
from .run import Plan, run_each
from .settings import Settings

#: In more groups than this, relative effects would take far longer than all the rest.
_MOST_RELATIVE = 1000


def run_comparison(given: Data, settings: Settings) -> tuple[dict[str, Run], list[Note]]:
    """Return each analysis by its name, and a note on any that was left out."""
    layout = _read(given, settings, ranks=False)
    if layout.columns is not None:
        raise ValueError("compare takes one column of values, not a matrix")
    check_layout(settings.call, layout)

    left_out = []
    if layout.blocks is not None:
        plans = _plans_in_blocks(settings)
    else:
        plans = _plans_for_groups(settings)
        if not isinstance(layout, Batch) or len(layout.labels) > _MOST_RELATIVE:
            del plans["Relative effects"]
            left_out.append(Note(Code.NO_RELATIVE_EFFECTS, most=_MOST_RELATIVE))

    by_rank = {name: plan for name, plan in plans.items() if plan.test in ("kruskal", "friedman")}
    by_value = {name: plan for name, plan in plans.items() if name not in by_rank}
    # The rank tests read ordered levels by their order, and blocks without aligning them.
    has_levels = bool(layout.scales[0].levels)
    if isinstance(layout, Batch) and not settings.align and not has_levels:
        runs = _run_named(by_value | by_rank, layout)
    else:
        runs = _run_named(by_value, layout)
        runs |= _run_named(by_rank, _read(given, settings, ranks=True) if has_levels else layout)
    return {name: runs[name] for name in plans}, left_out


def _read(given: Data, settings: Settings, ranks: bool) -> Layout:
    on_dask = is_dask(native(given.data)) or is_dask(native(given.y))
    if on_dask and given.blocks is None:
        return oneway_layout(given, settings, ranks)
    return read_batch(given, settings, ranks)


def _run_named(plans: dict[str, Plan], layout: Layout) -> dict[str, Run]:
    return dict(zip(plans, run_each(list(plans.values()), layout), strict=True))


def _plans_for_groups(settings: Settings) -> dict[str, Plan]:
    anova = _for_anova(settings)
    centres = _for_centres_alone(settings)
    method_of_energy = "auto" if settings.method == "splitting" else settings.method
    return {
        "ANOVA": Plan("oneway", anova),
        "Welch": Plan("oneway", replace(anova, equal_var=False)),
        **_robust_plans("oneway", settings),
        "Kruskal-Wallis": Plan("kruskal", settings),
        "Means": Plan("oneway", centres),
        "Medians": Plan("oneway", replace(centres, center="median")),
        "Relative effects": Plan("kruskal", centres),
        "Energy": Plan("energy", replace(settings, method=method_of_energy, check_spreads=False)),
    }


def _plans_in_blocks(settings: Settings) -> dict[str, Plan]:
    return {
        "ANOVA": Plan("blocked", _for_anova(settings)),
        **_robust_plans("blocked", settings),
        "Friedman": Plan("friedman", settings),
        "Means": Plan("blocked", _for_centres_alone(settings)),
    }


def _robust_plans(test: str, settings: Settings) -> dict[str, Plan]:
    """Return a plan for ANOMD and ANOMAD, about each centre. Users index the table by position, so
    a new measure does not join these."""
    plans = {}
    for measure in ("gmd", "mad"):
        info = MEASURES[measure]
        for center in info.centers:
            lacks_method = center == "median" and settings.method == "moments"
            method = "auto" if lacks_method else settings.method
            own = replace(settings, measure=measure, center=center, method=method)
            plans[f"{info.analysis} ({center})"] = Plan(test, own)
    return plans


def _for_anova(settings: Settings) -> Settings:
    return replace(settings, measure="variance", method="asymptotic")


def _for_centres_alone(settings: Settings) -> Settings:
    method = "asymptotic" if settings.method == "asymptotic" else "auto"
    return replace(settings, equal_var=False, method=method)
