"""False rejections with subjects, whose own effects are three times the noise.

    python benchmarks/subjects.py

It writes docs/studies/subjects.csv.
"""

import itertools
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import anomd
from studies import LAWS, Finding, levels, record

SETS = 10_000
KEYWORDS: dict[str, dict[str, Any]] = {
    "default": {},
    "ANOVA": {"measure": "variance"},
    "ranks": {"center": "rank"},
}


def clusters(law: Callable[..., Any], generator: Any, within: bool) -> tuple[Any, Any, Any]:
    """18 subjects have from 1 to about 40 rows each."""
    subject = np.arange(18).repeat(generator.lognormal(1.7, 1, 18).astype(int) + 1)
    groups = generator.integers(0, 3, len(subject)) if within else subject % 3
    y = 3 * law(generator, (18, SETS))[subject] + law(generator, (len(subject), SETS))
    return y, groups, subject


def one_factor(law: Callable[..., Any], generator: Any, within: bool, analysis: str) -> Any:
    y, groups, subject = clusters(law, generator, within)
    if analysis == "ranks":
        return anomd.kruskal(y, groups, subjects=subject).pvalue
    return anomd.oneway(y, groups, subjects=subject, **KEYWORDS[analysis]).pvalue


def mixed(law: Callable[..., Any], generator: Any, sizes: Any, spreads: Any, analysis: str) -> Any:
    """Of four times, the first two share an error, as do the last two: sphericity fails."""
    group = np.arange(len(sizes)).repeat(sizes)
    own, shared, errors = (law(generator, (len(group), k, SETS)) for k in (1, 2, 4))
    y = 3 * own + 2 * shared.repeat(2, axis=1) + errors
    if spreads[0] > 1:  # Symmetry about zero keeps both the means and the relative effects equal.
        y *= generator.choice([-1, 1], own.shape)
    y *= np.array(spreads)[group, None, None]
    subject, time = np.indices(y.shape[:2]).reshape(2, -1)
    factors = {"group": group[subject], "time": time}
    return anomd.factorial(y.reshape(-1, SETS), factors, subjects=subject, **KEYWORDS[analysis])


def generator_for(design: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(design.encode()))


def false_rejections() -> Iterator[Finding]:
    cases = list(itertools.product(KEYWORDS, LAWS))
    for name, within in (("18 clusters in 3 groups", False), ("3 groups within 18 subjects", True)):
        for analysis, law in cases:
            pvalues = one_factor(LAWS[law], generator_for(name), within, analysis)
            yield from levels(name, analysis, law, pvalues, (5, 1))
    terms = {"group": "group", "time": "time", "interaction": ("group", "time")}
    for name, sizes, spreads in (
        ("8 and 8 subjects", (8, 8), (1, 1)),
        ("10, 20 and 40", (10, 20, 40), (1, 1, 1)),
        ("10 and 30, the 10 twice as spread", (10, 30), (2, 1)),
    ):
        for analysis, law in cases:
            found = mixed(LAWS[law], generator_for(name), sizes, spreads, analysis)
            for title, term in terms.items():
                yield from levels(f"{name}: {title}", analysis, law, found[term].pvalue, (5, 1))


if __name__ == "__main__":
    record("subjects", level=false_rejections())
