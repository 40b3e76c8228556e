"""The public interface is permanent: data/interface.txt may gain entries, but never lose one.

After an addition, run this file to write the listing again.
"""

import importlib.metadata
import inspect
import pkgutil
from pathlib import Path

import anomd
from anomd._cli.flags import build_parser

PINNED = Path(__file__).parent / "data/interface.txt"


def signature(name, function):
    own = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in own.parameters.values()]
    return f"{name}{own.replace(parameters=bare, return_annotation=own.empty)}"


def listing():
    for module in (anomd, anomd.datasets, anomd.plot):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(item) or item is anomd.VarianceGamma:
                yield signature(path, item)
            if inspect.isclass(item):
                fields = {*dir(item), *getattr(item, "_stored", ()), *item.__annotations__}
                for field in sorted(field for field in fields if not field.startswith("_")):
                    member = getattr(item, field, None)
                    full = f"{path}.{field}"
                    yield signature(full, member) if inspect.isfunction(member) else full
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    for name, command in commands.items():
        for action in command._actions:
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            yield from (f"anomd {name} {flag}{choices}" for flag in action.option_strings)


def test_names_signatures_and_flags():
    assert list(listing()) == PINNED.read_text().splitlines()


def test_nothing_is_exported_by_accident():
    for module in (anomd, anomd.datasets, anomd.plot):
        names = {*vars(module), *(found.name for found in pkgutil.iter_modules(module.__path__))}
        assert {name for name in names if not name.startswith("_")} == set(module.__all__)


def test_one_version():
    assert anomd.__version__ == importlib.metadata.version("anomd")
    assert f"VERSION {anomd.__version__} " in (PINNED.parents[2] / "CMakeLists.txt").read_text()


def test_the_required_dependencies_are_enough():
    data = anomd.datasets.productivity()
    assert anomd.pairwise("improvement", "level", data=data, test="games_howell").letters == {
        "High": "a",
        "Low": "b",
        "Moderate": "b",
    }
    assert "normality" in anomd.diagnose("improvement", "level", data=data).advice


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in listing()))
