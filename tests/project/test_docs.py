"""The examples in the docstrings and the manual run, and print what they show."""

import doctest
import importlib
import inspect
import operator
import pkgutil
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import anomd
from anomd._cli import main

matplotlib.use("agg")
ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(anomd.__path__, "anomd.")]
FUNCTIONS = [name for name in anomd.__all__ if inspect.isfunction(getattr(anomd, name))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def test_docstrings():
    results = [
        doctest.testmod(importlib.import_module(name), optionflags=FLAGS) for name in MODULES
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 40


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The manual shows a blank line in a table as itself.
    source = "\n".join(block.replace("\n\n", "\n<BLANKLINE>\n") for block in blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(source, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


@pages_with("console")
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for file in Path(anomd.datasets.__file__).parent.glob("*.csv"):
        shutil.copy(file, tmp_path)
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ anomd ", block, flags=re.M)[1:]:
            command, expected = example.split("\n", 1)
            assert main(shlex.split(command)) == 0
            assert doctest.OutputChecker().check_output(expected, capsys.readouterr().out, FLAGS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstrings_lead_on(name):
    text = inspect.getdoc(getattr(anomd, name))
    see_also = re.search(r"See Also\n-+\n(.*?)\n\n", text, re.S)[1]
    for line in see_also.splitlines():
        for target in line.split(" : ")[0].split(","):
            assert callable(operator.attrgetter(target.strip())(anomd))


def test_the_tables_of_combinations_are_fresh():
    with_combinations = runpy.run_path(ROOT / "docs/combinations.py")["with_combinations"]
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert "| `oneway` |" in page
    assert with_combinations(page) == page, "run docs/refresh.py"


def test_the_cpp_example_is_the_one_that_ci_builds():
    assert blocks(ROOT / "docs/cpp.md", "cpp")[0] == (ROOT / "cpp/example/example.cpp").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_has_a_page():
    listed = re.findall(r"^   (\w[\w.]*)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    names = {*anomd.__all__} - {"plot", "datasets"}
    names |= {f"plot.{name}" for name in anomd.plot.__all__}
    names |= {f"datasets.{name}" for name in anomd.datasets.__all__}
    assert sorted(listed) == sorted(names)


def test_the_gallery_has_every_figure():
    code = "".join(blocks(ROOT / "docs/gallery.md", "python"))
    assert set(re.findall(r"anomd\.plot\.(\w+)\(", code)) == set(anomd.plot.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstrings_name_every_parameter(name):
    function = getattr(anomd, name)
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", inspect.getdoc(function), re.S)[1]
    entries = (line.split(" : ")[0] for line in section.splitlines() if line[0] != " ")
    assert sorted(re.findall(r"\w+", " ".join(entries))) == sorted(
        inspect.signature(function).parameters
    )
