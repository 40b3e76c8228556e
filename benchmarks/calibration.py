"""How often the default and the published fits reject a true null hypothesis.

    python benchmarks/calibration.py docs/calibration.csv

It writes every cell to that file, and prints a summary for docs/calibration.md. If the file
exists, only the cells that it lacks are simulated. All take about 15 minutes on two cores.
"""

import csv
import itertools
import math
import sys
import zlib
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from studies import ANALYSES, LAWS, analyse_blocks, analyse_groups, print_table


class Design(NamedTuple):
    """Group sizes, or (blocks, treatments) with the tested term and the s.d. of the other."""

    name: str
    sizes: tuple[int, ...]
    term: str = "between"
    nuisance: float = 0
    keywords: tuple[tuple[str, Any], ...] = ()
    analyses: tuple[str, ...] = tuple(ANALYSES)
    laws: tuple[str, ...] = tuple(LAWS)
    sets: int | None = None


def groups(count: int, size: int, **more: Any) -> Design:
    return Design(f"{count:,} groups of {size:,}", (size,) * count, **more)


def blocks(shape: tuple[int, int], term: str, sd: float, suffix: str = "", **more: Any) -> Design:
    other = "block" if term == "treatment" else "treatment"
    name = f"{shape[0]:,} × {shape[1]}, {term}s, {other} s.d. {sd}{suffix}"
    usual = [name for name in ANALYSES if name != "ranks" or (term == "treatment" and sd == 0)]
    return Design(name, shape, term, sd, **{"analyses": tuple(usual), **more})


MEANS, MEDIANS = ("gmd mean", "mad mean", "variance", "ranks"), ("gmd median", "mad median")
MAIN = [
    *(groups(*shape) for shape in [(3, 5), (3, 15), (10, 10), (50, 2), (3, 1000)]),
    Design("groups of 5, 20, 200", (5, 20, 200)),
    *(
        blocks(shape, term, sd)
        for shape in [(12, 4), (50, 5), (1000, 3)]
        for term in ("treatment", "block")
        for sd in (0, 2, 10)
    ),
]
# About the median a strong other factor costs a search in every data set, too dear in 1,000 blocks.
MAIN = [
    design._replace(analyses=MEANS[:3]) if design.sizes == (1000, 3) and design.nuisance else design
    for design in MAIN
]
# The smallest designs for which auto takes each approximation.
FEW_DRAWS = {"keywords": (("method", "asymptotic"), ("n_resamples", 24)), "analyses": MEDIANS}
EDGES = [
    *(groups(*shape, analyses=MEANS) for shape in [(2, 40), (3, 40), (10, 40), (500, 2)]),
    Design("groups of 15, 500, 500", (15, 500, 500), analyses=MEANS),
    Design("groups of 3, 40, 40", (3, 40, 40), analyses=MEANS),
    Design("groups of 5, 500, 500", (5, 500, 500), analyses=MEANS),
    Design("groups of 4, 1,000, 1,000", (4, 1000, 1000), analyses=MEANS, sets=4000),
    *(groups(*shape, analyses=MEDIANS) for shape in [(2, 100), (3, 110), (50, 110)]),
    groups(150, 190, analyses=MEDIANS),
    *(blocks((40, 3), "treatment", sd, analyses=MEANS[:3]) for sd in (0, 2)),
    *(blocks((300, 3), "treatment", sd, analyses=MEDIANS) for sd in (0, 2)),
    blocks((20, 4), "treatment", 10, ", aligned", keywords=(("align", True),)),
    groups(100, 20, **FEW_DRAWS)._replace(name="100 groups of 20, fitted to 24 draws"),
    groups(1000, 3, **FEW_DRAWS)._replace(name="1,000 groups of 3, fitted to 24 draws"),
    Design("groups of 5, 16,000, 16,000", (5, 16_000, 16_000), analyses=MEDIANS),
]
# The same for data whose weights are mostly equal, and for the sizes that would do for other data.
LUMPY_LAWS = {
    "two-valued": lambda r, size: (r.random(size) < 0.4).astype(float),
    "sparse": lambda r, size: r.lognormal(size=size) * (r.random(size) < 0.03),
}
TWO_VALUED, SPARSE = ({"analyses": MEANS, "laws": (law,)} for law in LUMPY_LAWS)
AT_LIMIT = {"keywords": (("method", "asymptotic"),)}


def lumpy(count: int, size: int, kind: dict[str, Any], forced: bool = False) -> Design:
    design = groups(count, size, **kind, **(AT_LIMIT if forced else {}))
    return design._replace(name=f"{design.name}, {kind['laws'][0]}{', asymptotic' * forced}")


EDGES += [lumpy(*shape, TWO_VALUED) for shape in [(2, 650), (3, 650), (4, 40), (5, 40)]]
EDGES += [lumpy(*shape, SPARSE) for shape in [(2, 200), (3, 200), (10, 200)]]
# The asymptotic law where auto declines it.
FORCED = [
    design._replace(
        name=f"{design.name}, asymptotic", keywords=(("method", "asymptotic"),), analyses=MEANS
    )
    for design in [*MAIN[:4], MAIN[5]]
]
FORCED += [lumpy(count, 40, kind, True) for kind in (TWO_VALUED, SPARSE) for count in (2, 3)]


def p_values(design: Design, analysis: str, law: str, count: int, generator: Any) -> dict[str, Any]:
    """Return the p-values of `count` null data sets by auto, and by the published fit if any."""
    if design.term == "between":
        values = (LAWS | LUMPY_LAWS)[law](generator, (count, sum(design.sizes)))

        def analyse(**keywords: Any) -> Any:
            return analyse_groups(analysis, values, design.sizes, **keywords)

    else:
        rows, columns = design.sizes
        other = (count, rows, 1) if design.term == "treatment" else (count, 1, columns)
        shifts = generator.normal(0, design.nuisance, other)
        values = LAWS[law](generator, (count, rows, columns))
        values += shifts.round() if law == "five-point" else shifts

        def analyse(**keywords: Any) -> Any:
            result = analyse_blocks(analysis, values, **keywords)
            return result.block if design.term == "block" else result

    auto = analyse(**dict(design.keywords))
    found = {"auto": auto.pvalue, "method": auto.method}
    if analysis.startswith("gmd" if design.term == "between" else "mad") and not design.keywords:
        found["published"] = analyse(method="published").pvalue
    return found


def sets_for(design: Design, analysis: str, n: int) -> int:
    """Medians are always drawn, and a strong other factor is followed far into its tail."""
    if "median" not in analysis:
        return 20_000
    return 2000 if n <= 250 and design.nuisance == 0 else 500


def simulate(design: Design, analysis: str, law: str, sets: int | None = None) -> dict[str, Any]:
    """Return one cell's rates of rejection."""
    generator = np.random.default_rng(zlib.crc32(f"{design.name} {analysis} {law}".encode()))
    n = sum(design.sizes) if design.term == "between" else math.prod(design.sizes)
    sets = sets or design.sets or sets_for(design, analysis, n)
    batch = min(sets, 4000 if n < 2000 else 500)
    found = [p_values(design, analysis, law, batch, generator) for _ in range(sets // batch)]
    cell = {"design": design.name, "analysis": analysis, "law": law, "sets": sets}
    methods = Counter(itertools.chain.from_iterable(part["method"] for part in found))
    cell["asymptotic_share"] = round(methods["asymptotic"] / sets, 3)
    for method, percent in itertools.product(("auto", "published"), (5, 1)):
        p = np.concatenate([part.get(method, []) for part in found])
        cell[f"{method}_{percent}"] = round(100 * np.mean(p <= percent / 100), 2) if len(p) else ""
    return cell


def verdict(cell: dict[str, Any]) -> str:
    """Judge a cell against the targets, allowing three standard errors."""

    def excess(level: int, bound: float) -> float:
        error = math.sqrt(bound * (100 - bound) / int(cell["sets"]))
        return (float(cell[f"auto_{level}"]) - bound) / error

    if excess(5, 5.5) > 3 or excess(1, 1.25) > 3:
        return "liberal"
    return "conservative" if excess(5, 4) < -3 else "ok"


def report(cells: list[dict[str, Any]]) -> None:
    def span(design: Design, analysis: str, column: str) -> str:
        own = [c for c in cells if (c["design"], c["analysis"]) == (design.name, analysis)]
        rates = [float(cell[column]) for cell in own if cell[column] != ""]
        return "–".join(f"{rate:.1f}" for rate in [*sorted(rates)[:1], *sorted(rates)[1:][-1:]])

    def row(design: Design) -> list[str]:
        own = [c for c in cells if c["design"] == design.name]
        published = [span(design, name, "published_5") for name in ANALYSES]
        return [
            design.name,
            *(span(design, name, "auto_5") for name in ANALYSES),
            f"{max(float(cell['auto_1']) for cell in own):.2f}",
            ", ".join(filter(None, published)),
        ]

    for designs in (MAIN, EDGES, FORCED):
        print_table(["design", *ANALYSES, "worst at 1%", "published"], map(row, designs))
    cells = [cell for cell in cells if not cell["design"].endswith("asymptotic")]
    print(Counter(map(verdict, cells)), "\n")
    columns = ["design", "analysis", "law", "asymptotic_share", "auto_5", "auto_1"]
    off = [[*map(c.get, columns), verdict(c)] for c in cells if verdict(c) != "ok"]
    print_table([*columns, "verdict"], off)


def main(path: Path) -> None:
    cells = list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []
    done = {(cell["design"], cell["analysis"], cell["law"]) for cell in cells}
    for design in EDGES + FORCED + MAIN:
        for analysis, law in itertools.product(design.analyses, design.laws):
            if (design.name, analysis, law) not in done:
                cells.append(simulate(design, analysis, law))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, cells[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(cells)
    report(cells)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
