"""A seeded slice of the study in benchmarks/calibration.py, judged by the same targets."""

import pytest

import unequal
from calibration import ANALYSES, blocks, groups, simulate, verdict

CELLS = [
    (groups(3, 5), "lognormal"),
    (groups(50, 2), "Laplace"),
    (groups(3, 110), "t₃"),
    (blocks((12, 4), "treatment", 2), "Laplace"),
    (blocks((12, 4), "block", 2), "normal"),
]


@pytest.mark.parametrize("analysis", [name for name, own in ANALYSES.items() if own is not None])
@pytest.mark.parametrize(("design", "law"), CELLS, ids=lambda cell: getattr(cell, "name", None))
def test_auto_holds_its_level(design, law, analysis):
    cell = simulate(design, analysis, law, sets=4000)
    assert verdict(cell) == "ok", cell


def test_the_study_calls_a_liberal_test_liberal():
    """The published fit fails when blocks differ widely, and auto does not."""
    design = blocks((50, 5), "treatment", 10)
    auto = simulate(design, "mad median", "Laplace", sets=500)
    assert auto["published_5"] > 70
    assert verdict(auto) != "liberal"
    published = design._replace(keywords=(("method", "published"),))
    assert verdict(simulate(published, "mad median", "Laplace", sets=500)) == "liberal"


def test_the_study_calls_a_conservative_test_conservative():
    """Two groups of 3 split in 20 ways, so an exact two-sided p is at least 0.1."""
    cell = simulate(groups(2, 3, keywords=(("method", "exact"),)), "ranks", "normal", sets=500)
    assert (cell["auto_5"], verdict(cell)) == (0, "conservative")


@pytest.mark.parametrize(
    ("at_5", "at_1", "expected"),
    [
        (5.9, 1.4, "ok"),
        (6.1, 1.0, "liberal"),
        (5.0, 1.6, "liberal"),
        (3.7, 0.5, "ok"),
        (3.5, 0.5, "conservative"),
    ],
)
def test_the_verdict_turns_at_three_standard_errors(at_5, at_1, expected):
    """With 20,000 sets those are 5.5 + 0.48, 1.25 + 0.24 and 4 - 0.42 per cent."""
    assert verdict({"sets": 20_000, "auto_5": at_5, "auto_1": at_1}) == expected


@pytest.mark.parametrize("test", unequal.TESTS)
@pytest.mark.parametrize("law", ["normal", "lognormal"])
def test_unequal_spreads_hold_their_level_or_say_so(law, test):
    populations = unequal.centred(unequal.populations_of(law, (1, 3, 1)), unequal.TESTS[test][0])
    _, unnoted, noted = unequal.rejections(
        test, unequal.resampled(populations, (15, 20, 40), 3000, law)
    )
    assert unnoted <= 6.5
    assert noted <= 6 or law != "normal"


@pytest.mark.parametrize("law", ["normal", "t₃", "lognormal", "five-point"])
def test_the_spread_note_seldom_cries_wolf(law):
    assert unequal.false_alarms((40,) * 10, unequal.LAWS[law], 1000) <= 2


def test_intervals_cover():
    for center in ("mean", "rank"):
        assert all(
            93 <= share <= 98 for share in unequal.coverage("exponential", center, "gmd", 3000)
        )
