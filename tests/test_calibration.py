"""A seeded slice of the study in benchmarks/calibration.py, judged by the same targets."""

import pytest

from calibration import ANALYSES, blocks, groups, simulate, verdict

CELLS = [
    (groups(3, 5), "lognormal"),
    (groups(50, 2), "Laplace"),
    (groups(3, 110), "t₃"),
    (blocks((12, 4), "treatment", 2), "Laplace"),
    (blocks((12, 4), "block", 2), "normal"),
]


@pytest.mark.parametrize("analysis", list(ANALYSES)[:5])
@pytest.mark.parametrize(("design", "law"), CELLS, ids=lambda cell: getattr(cell, "name", None))
def test_auto_holds_its_level(design, law, analysis):
    cell = simulate(design, analysis, law, sets=4000)
    assert verdict(cell) == "ok", cell


def test_the_study_can_tell_a_test_that_does_not():
    cell = simulate(blocks((50, 5), "treatment", 10), "mad median", "Laplace", sets=500)
    assert cell["published_5"] > 70
    assert verdict(cell) != "liberal"
