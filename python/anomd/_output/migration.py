"""Upgrading the fields of a result that was stored in format 1, 2 or 3.

Those formats had no settings, and their notes no codes. So this is the one place that reads titles
and notes for their words, which are those of the releases that stored them and cannot change.
"""

from typing import Any

from .._notes import Code, Note

#: What an older result has in the fields that came later. In any other it has None, "not known".
_LATER_FIELDS: dict[str, Any] = {
    "equal_var": True,
    "_split": False,
    "alternative": "two-sided",
    "hypothesis": "the two groups do not differ",
    "_slopes": {},
    "_design": (),
    "_by_means": False,
    "interval": "estimate",
}
#: `plot.effects` reads the code of this note, to give its axis a unit.
_DURATIONS = "The values are durations, in seconds."
_PAIRWISE_TITLE = "Pairwise comparisons by "
_TEST_OF_KIND = {
    "OneWayResult": "oneway",
    "BlockedResult": "blocked",
    "EnergyResult": "energy",
    "FactorialResult": "factorial",
    "Effects": "effects",
    "Comparison": "compare",
    "Diagnosis": "diagnose",
}
#: By the number that a `ShiftResult` stores as `_kind`.
_SHIFT_TESTS = ("rank_sum", "signed_rank", "sign_test")
_MEASURE_OF_ANALYSIS = {"ANOMD": "gmd", "ANOMAD": "mad", "ANOVA": "variance"}
_TESTS_OF_MEANS = ("tukey", "games_howell", "dunnett", "t", "welch")


def upgraded(kind: str, old: dict[str, Any], stored: tuple[str, ...]) -> dict[str, Any]:
    """Return all the fields that are `stored` for this kind of record, given the `old` ones."""
    fields = {name: _LATER_FIELDS.get(name) for name in stored} | old
    if old.get("title") == "Welch's ANOVA" or old.get("test") == "games_howell":
        fields["equal_var"] = False
    if "notes" in old:
        fields["notes"] = tuple(map(_as_note, old["notes"]))
    if "_notes" in old:
        fields["_notes"] = [(_as_note(words), where) for words, where in old["_notes"]]
    if kind == "PairwiseResult":
        fields["_tested_by"] = old["title"].removeprefix(_PAIRWISE_TITLE)
        fields["_adjusted_means"] = "adjusted" in old["_estimated"]
    if "_settings" in stored:
        fields["_settings"] = _settings(kind, fields)
    return fields


def _as_note(words: str) -> Note:
    code = Code.DURATIONS if words.endswith(_DURATIONS) else Code.UNCODED
    return Note._in_words(code, {}, words)


def _settings(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Return those fields of `AnalysisSettings` that can be told. The method never can."""
    test = _test(kind, fields)
    settings = {"test": test, "alternative": fields.get("alternative", "two-sided")}
    settings |= {name: fields.get(name) for name in ("measure", "center", "alpha", "equal_var")}
    settings["align"] = fields.get("align", False)
    if "title" in fields:
        settings |= _design(kind, test, fields["title"])
        settings["covariates"] = bool(fields.get("_slopes"))
    if settings["center"] == "rank":
        settings["measure"] = None
    if test in _TESTS_OF_MEANS:
        settings["center"] = "mean"

    if kind == "PairwiseResult":
        settings |= _of_pairs(fields, settings)
    elif kind == "ScreenResult":
        settings["equal_var"] = test != "welch"
        if test == "anomd":
            settings |= {"measure": "gmd", "center": "mean"}
    elif kind == "Comparison":
        first = fields["_results"][0]._settings
        shared = ("design", "subjects", "covariates", "alpha", "align")
        settings |= {name: first[name] for name in shared}
    return settings


def _test(kind: str, fields: dict[str, Any]) -> str:
    if kind == "RankResult":
        return "friedman" if fields["title"].startswith("Friedman") else "kruskal"
    if kind == "ShiftResult":
        return _SHIFT_TESTS[fields["_kind"]]
    return str(_TEST_OF_KIND.get(kind, fields.get("test")))


def _design(kind: str, test: str, title: str) -> dict[str, Any]:
    """Return the design and whether it had subjects, which a title gives after the test's name."""
    if kind == "ScreenResult":  # Before the test's name comes a label, which could say anything.
        title = title.rpartition("by Wilcoxon")[2].rpartition("by ANOMD")[2]
        title = title.rpartition("by Welch")[2]
    if ", with repeated measures" in title:
        return {"design": "within_subjects", "subjects": True}
    if ", by subject" in title:  # That was said alike of designs between and within subjects.
        return {"design": None, "subjects": True}

    design = "independent"
    if ", within strata" in title:
        design = "strata"
    elif test in ("blocked", "friedman") or ", in blocks" in title:
        design = "blocks"
    elif kind == "ShiftResult" and test != "rank_sum":
        design = "differences"
    return {"design": design, "subjects": False}


def _of_pairs(fields: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Return what a `PairwiseResult` said only in words, and None for what it did not say."""
    found: dict[str, Any] = {}
    if fields["_adjusted_means"]:  # Tukey's test also adjusts for strata or subjects alone.
        certain = settings["test"] == "t" or settings["design"] == "independent"
        found["covariates"] = True if certain else None
    if settings["test"] == "anomd":
        analysis = fields["_tested_by"].partition(",")[0]
        found["measure"] = _MEASURE_OF_ANALYSIS.get(analysis)
        found["center"] = "median" if "medians" in fields["_estimated"] else "mean"
        if settings["design"] in ("blocks", None):
            found["align"] = None
    return found
