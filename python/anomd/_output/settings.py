"""The record of what an analysis did, which every result carries."""

from dataclasses import dataclass
from typing import Any

from .._engine.outcome import Run

#: These split a dispersion, and so have a measure and a centre.
_WITH_MEASURE = ("oneway", "blocked", "factorial", "effects", "anomd")
#: These compare means, and split nothing.
_OF_MEANS = ("tukey", "games_howell", "dunnett", "t", "welch")


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings:
    """What an analysis did: a result's ``settings``. Read these rather than its title.

    A field is None where it does not apply, or where a result that an earlier release stored does
    not say. Later releases may add fields, and values of `test` and `design`.

    Attributes
    ----------
    test : str
        The function's name, such as ``"oneway"`` or ``"kruskal"``. For `pairwise` and `screen` it
        is the result's own `test`, such as ``"anomd"`` or ``"tukey"``.
    design : str
        ``"independent"`` for independent groups or cells; ``"blocks"`` for complete blocks;
        ``"strata"``; ``"within_subjects"`` if some subject is in several groups; or
        ``"differences"`` for `signed_rank` and `sign_test`.
    subjects : bool
        Whether the rows were averaged by subject.
    covariates : bool
        Whether the analysis adjusts for covariates.
    measure : str or None
        The dispersion that is split.
    center : str or None
        ``"mean"``, ``"median"``, or in `effects` and `factorial`, ``"rank"``.
    method : str or None
        The method that was asked for. The result's own `method` is the one that was used.
    alpha : float
    equal_var : bool or None
        False if the analysis was asked to allow unequal spreads, or always does.
    align : bool
        Whether each block's centre was subtracted first.
    alternative : str
    rounding : float or None
        If the data were a `Tally` that is not exact, the most that any value was moved, as a share
        of the value that stands for it.

    Examples
    --------
    >>> import anomd
    >>> settings = anomd.oneway([[1, 2, 9], [3, 4, 5]], center="median").settings
    >>> settings.test, settings.design, settings.measure, settings.center
    ('oneway', 'independent', 'gmd', 'median')
    """

    test: str | None = None
    design: str | None = None
    subjects: bool | None = None
    covariates: bool | None = None
    measure: str | None = None
    center: str | None = None
    method: str | None = None
    alpha: float | None = None
    equal_var: bool | None = None
    align: bool | None = None
    alternative: str | None = None
    rounding: float | None = None


def settings_of(run: Run, test: str, center: str | None = None) -> dict[str, Any]:
    """Return the fields of `AnalysisSettings` as the plain data that a result stores.

    The `test` is its public name, and `center` is the caller's own where that may be "rank".
    """
    asked = run.settings
    fields = {
        "test": test,
        "design": _design_of(run),
        "subjects": run.averaged is not None,
        "covariates": run.adjusted,
        "method": asked.method,
        "alpha": asked.alpha,
        "equal_var": bool(asked.equal_var) and test != "welch",
        "align": False,
        "alternative": asked.alternative,
    }
    if run.rounded is not None:
        fields.update(rounding=run.rounded.precision)
    if center == "rank":
        fields.update(center="rank")
    elif test in _WITH_MEASURE:
        fields.update(measure=asked.measure, center=asked.center, align=bool(asked.align))
    elif test in _OF_MEANS:
        fields.update(center="mean")
    elif test == "compare":
        fields.update(equal_var=None, align=bool(asked.align))
    elif test in ("diagnose", "power"):
        fields.update(equal_var=None, method=None)
    return fields


def _design_of(run: Run) -> str:
    if run.averaged is not None and run.averaged.within:
        return "within_subjects"
    if run.stratified:
        return "strata"
    if run.test in ("signed_rank", "sign_test"):
        return "differences"
    return "independent" if run.blocks is None else "blocks"
