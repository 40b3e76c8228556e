"""The call of the core for data in memory, and the core's analysis for each test."""

from .. import _core
from .._core import Analysis
from .._input.batch import Batch
from .._types import Array, Progress
from .settings import Settings

#: A test is named as one of the core's analyses, or as the public function that runs one.
ANALYSES = {
    **Analysis.__members__,
    "oneway": Analysis.dispersion,
    "blocked": Analysis.dispersion,
    "kruskal": Analysis.ranks,
    "friedman": Analysis.ranks,
}


def analyse(
    test: str, batch: Batch, settings: Settings, progress: Progress = None
) -> tuple[Array, Array]:
    """Return a record for each of the batch's problems, and one for each of their groups."""
    return _core.run(ANALYSES[test], batch, settings.request, settings.threads, progress)
