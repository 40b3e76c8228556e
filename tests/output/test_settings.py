"""Every result says what its analysis did, and one that was stored earlier says what it can."""

import dataclasses
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import anomd
from anomd import Code
from stored_results import TRIAL, examples, load_fixture, more_examples

EXAMPLES = examples() | more_examples()
DEFAULTS = anomd.AnalysisSettings(
    design="independent",
    subjects=False,
    covariates=False,
    method="auto",
    alpha=0.05,
    equal_var=True,
    align=False,
    alternative="two-sided",
)
ANOMD = {"measure": "gmd", "center": "mean"}
#: How each example's settings differ from the defaults, read from the call that made it.
EXPECTED = {
    "oneway": {"test": "oneway", **ANOMD},
    "welch": {"test": "oneway", "measure": "variance", "center": "mean", "equal_var": False},
    "blocked": {"test": "blocked", "design": "blocks", "measure": "gmd", "center": "median"},
    "aligned": {"test": "blocked", "design": "blocks", "align": True, **ANOMD},
    "friedman": {"test": "friedman", "design": "blocks"},
    "brunner_munzel": {"test": "rank_sum", "equal_var": False},
    "signed_rank": {"test": "signed_rank", "design": "differences"},
    "energy": {"test": "energy"},
    "strata": {"test": "oneway", "design": "strata", **ANOMD},
    "subjects": {"test": "oneway", "subjects": True, **ANOMD},
    "mixed": {"test": "factorial", "design": "within_subjects", "subjects": True, **ANOMD},
    "slopes": {"test": "factorial", "covariates": True, **ANOMD},
    "effects_columns": {"test": "effects", "center": "rank", "equal_var": False},
    "dunnett": {"test": "dunnett", "center": "mean", "alternative": "greater"},
    "adjusted_pairs": {"test": "t", "center": "mean", "covariates": True},
    "pairs_keys": {"test": "anomd", **ANOMD},
    "screen": {"test": "rank_sum"},
    "compare": {"test": "compare", "equal_var": None},
    "diagnose": {"test": "diagnose", "equal_var": None, "method": None},
}
OLD = {
    (version, name): result
    for version in ("1", "1_more", "2", "3")
    for name, (result, _) in load_fixture(version).items()
    if hasattr(result, "notes")
}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_settings_are_those_of_the_call(name):
    expected = dataclasses.replace(DEFAULTS, **EXPECTED[name])
    result = EXAMPLES[name]
    assert result.settings == pickle.loads(pickle.dumps(result)).settings == expected
    assert result.to_dict()["settings"] == dataclasses.asdict(expected)


def test_the_options_are_as_they_were_asked():
    found = anomd.pairwise(
        "y", "time", blocks="id", data=TRIAL, align=True, method="exact", alpha=0.1, measure="mad"
    ).settings
    assert (found.align, found.method, found.alpha, found.measure) == (True, "exact", 0.1, "mad")
    with pytest.raises(AttributeError):
        found.align = False


@pytest.mark.parametrize(("version", "name"), OLD)
def test_older_results_know_only_what_is_true(version, name):
    old, new = (dataclasses.asdict(x.settings) for x in (OLD[version, name], EXAMPLES[name]))
    known = {field: value for field, value in old.items() if value is not None}
    assert known.items() <= new.items()
    unknown = {field for field in new if new[field] is not None} - known.keys()
    assert not unknown & {"test", "measure", "center", "align"}
    if hasattr(EXAMPLES[name], "title") and not new["subjects"]:
        assert "design" in known


@pytest.mark.parametrize(("version", "name"), OLD)
def test_older_notes_keep_their_words_and_have_no_code(version, name):
    result, fields = load_fixture(version)[name]
    assert list(result.notes) == fields["notes"]
    assert all(note.code is Code.UNCODED for note in result.notes)


def as_format_3(result):
    """Return a result as it opens if it was stored without what format 4 added."""
    restore, (_, kind, fields) = result.__reduce__()
    added = ("_settings", "_design", "_tested_by", "_adjusted_means")
    old = {name: value for name, value in fields.items() if name not in added}
    return restore(3, kind, old | {"notes": tuple(map(str, result.notes))})


def texts_of(draw, *arguments, **keywords):
    """The title and the labels, less the caution on few values, which needs a note with a code."""
    ax = draw(*arguments, **keywords, ax=Figure().subplots())
    lines = [line for line in ax.get_xlabel().split("\n") if not line.startswith("With so few")]
    return ax.get_title(), "\n".join(lines), ax.get_ylabel()


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"measure": "mad", "center": "median"},
        {"test": "tukey"},
        {"test": "rank_sum", "adjust": None},
        {"covariates": "id"},
        {"strata": "arm", "test": "tukey"},
        {"subjects": "id"},
    ],
)
def test_older_comparisons_draw_as_new_ones_do(keywords):
    new = anomd.pairwise("y", "time", data=TRIAL, **keywords)
    old = as_format_3(new)
    assert texts_of(anomd.plot.pairwise, old) == texts_of(anomd.plot.pairwise, new)
    drawn = [texts_of(anomd.plot.groups, "y", "time", data=TRIAL, letters=x) for x in (old, new)]
    assert drawn[0] == drawn[1]


def test_older_comparisons_in_blocks_get_letters_but_no_title():
    """They do not say whether the blocks were aligned."""
    given = {"blocks": "id", "data": TRIAL}
    old = as_format_3(anomd.pairwise("y", "time", align=True, **given))
    title, caption, _ = texts_of(anomd.plot.groups, "y", "time", letters=old, **given)
    assert (old.settings.align, title) == (None, "")
    assert "share a letter" in caption


def test_older_durations_keep_their_unit():
    new = anomd.effects(np.array(TRIAL["y"], "timedelta64[s]"), TRIAL["arm"])
    assert "(seconds)" in texts_of(anomd.plot.effects, as_format_3(new))[2]


@pytest.mark.parametrize(
    ("version", "name", "figure"),
    [
        ("1", "pairwise", "pairwise"),
        ("2", "anomd_pairs", "pairwise"),
        ("3", "adjusted_pairs", "pairwise"),
        ("2", "effects", "effects"),
        ("2", "screen", "volcano"),
    ],
)
def test_stored_results_still_draw(version, name, figure):
    draw = getattr(anomd.plot, figure)
    assert texts_of(draw, OLD[version, name])[1:] == texts_of(draw, EXAMPLES[name])[1:]
