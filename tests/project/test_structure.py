"""Data flow one way: nothing imports or includes what depends on it."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "python/anomd"


def imports():
    """Yield each module with each that it imports, even lazily or for types alone."""
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for path in [base] if node.module else [base / name.name for name in node.names]:
                    target = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
                    yield file.relative_to(PACKAGE), target.relative_to(PACKAGE)


def in_order(edges):
    graph = defaultdict(set)
    for user, used in edges:
        graph[user] |= {used} - {user}
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_no_circle_of_imports():
    assert len(in_order(imports())) > 60
    order = in_order((user.parts[0], used.parts[0]) for user, used in imports())
    layers = [
        "_notes",
        "_input",
        "_tally",
        "_distributed",
        "_engine",
        "_output",
        "_api",
        "plot",
        "_cli",
    ]
    assert [name for name in order if name in layers] == layers


def test_no_circle_of_includes():
    order = in_order(
        (file.relative_to(ROOT / "cpp/src").parts[0], folder)
        for file in (ROOT / "cpp/src").rglob("*pp")
        for folder in re.findall(r'#include "(\w+)/', file.read_text("utf-8"))
    )
    layers = ["data", "summary", "measures", "nulls", "statistics", "analyses"]
    assert [name for name in order if name in layers] == layers


def test_only_the_engine_starts_an_analysis():
    starts = (f for f in PACKAGE.rglob("*.py") if "_core.run" in f.read_text("utf-8"))
    assert {file.parent.name for file in starts} == {"_engine"}
    assert len([*PACKAGE.glob("*.py"), *PACKAGE.glob("*.pyi")]) <= 8


def test_no_assignment_in_an_expression_and_no_arguments_by_locals():
    found = []
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            reads_locals = isinstance(node, ast.Name) and node.id == "locals"
            is_chained = isinstance(node, ast.Assign) and len(node.targets) > 1
            if reads_locals or is_chained or isinstance(node, ast.NamedExpr):
                found.append(f"{file.name}:{node.lineno}")
    assert found == []


def test_the_map_names_files_that_exist():
    pages = ("docs/architecture.md", "CONTRIBUTING.md")
    page = "".join((ROOT / name).read_text("utf-8") for name in pages)
    sources = [
        f.as_posix()
        for top in ("cpp", "python", "tests", "benchmarks")
        for f in (ROOT / top).rglob("*")
    ]
    named = set(re.findall(r"`([\w/]+\.(?:py|cpp|hpp))`", page))
    assert len(named) > 30
    assert [name for name in named if not any(f.endswith("/" + name) for f in sources)] == []
