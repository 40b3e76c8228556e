"""The public interface is permanent: data/interface.txt may gain entries, but never lose one.

After an addition, run this file to write the listing again. It refuses a change that could break
a caller. To change a default on purpose, record it in CHANGED_DEFAULTS first.
"""

import ast
import importlib.metadata
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import anomd
from anomd._cli.flags import build_parser

PINNED = Path(__file__).parents[1] / "data/interface.txt"
#: (function, parameter, old default, new default), spelled as in the listing, such as
#: ("anomd.oneway", "alpha", "0.05", "0.01"). The function "*" stands for every function.
CHANGED_DEFAULTS = {("*", "n_resamples", "9999", "None")}


def signature(name, function):
    own = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in own.parameters.values()]
    return f"{name}{own.replace(parameters=bare, return_annotation=own.empty)}"


def listing():
    for module in (anomd, anomd.datasets, anomd.plot):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(item) or item in (anomd.VarianceGamma, anomd.Tally):
                yield signature(path, item)
            if inspect.isclass(item):
                fields = {*dir(item), *getattr(item, "_stored", ()), *item.__annotations__}
                if issubclass(item, str):  # Its methods as a string are Python's to keep.
                    fields -= set(dir(str))
                for field in sorted(field for field in fields if not field.startswith("_")):
                    member = getattr(item, field, None)
                    full = f"{path}.{field}"
                    yield signature(full, member) if inspect.isfunction(member) else full
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    for name, command in commands.items():
        for action in command._actions:
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            yield from (f"anomd {name} {flag}{choices}" for flag in action.option_strings)


def entries(lines):
    """What follows each name: a signature, a flag's choices, or nothing."""
    return dict(re.fullmatch(r"(.*?)(\(.*| \{.*|)", line).groups() for line in lines)


def parameters(text):
    """Each parameter's position (or kind) and default (or None), by name."""
    found = ast.parse(f"def f{text}: ...").body[0].args
    positional = [*found.posonlyargs, *found.args]
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults
    places = [(i, i < len(found.posonlyargs)) for i in range(len(positional))]
    places += ["keyword"] * len(found.kwonlyargs)
    rows = zip(positional + found.kwonlyargs, places, defaults + found.kw_defaults, strict=True)
    named = {item.arg: (place, default and ast.unparse(default)) for item, place, default in rows}
    rest = {"*": found.vararg, "**": found.kwarg}
    return named | {stars: (stars, "nothing") for stars, item in rest.items() if item}


def is_compatible(name, old, new, changed):
    if old.startswith("(") and new.startswith("("):
        before, after = parameters(old), parameters(new)
        for key, (place, default) in before.items():
            new_place, new_default = after.get(key, (None, None))
            recorded = any((who, key, default, new_default) in changed for who in (name, "*"))
            if place != new_place or not (default in (None, new_default) or recorded):
                return False
        added = [after[key] for key in after.keys() - before.keys()]
        return all(place in ("keyword", "*", "**") and default for place, default in added)
    if old.startswith(" {") and new.startswith(" {"):
        return set(old[2:-1].split(",")) <= set(new[2:-1].split(","))
    return old == new


def regenerate(path, lines, changed=CHANGED_DEFAULTS):
    new = entries(lines)
    broken = [
        f"{name}{old} " + (f"became {name}{new[name]}" if name in new else "is gone")
        for name, old in entries(path.read_text().splitlines()).items()
        if name not in new or not is_compatible(name, old, new[name], changed)
    ]
    if broken:
        raise SystemExit("\n".join([f"{path.name} was not written, because:", *broken]))
    path.write_text("".join(f"{line}\n" for line in lines))


RELEASED = ["m.f(x, y, *, a=1, b='p, q')", "m.C.field", "m run --how {p,q}", "m run --wide"]


@pytest.fixture
def pinned(tmp_path):
    path = tmp_path / "interface.txt"
    path.write_text("\n".join(RELEASED))
    return path


def edited(old, new):
    assert "\n".join(RELEASED).count(old) == 1
    return [line for line in "\n".join(RELEASED).replace(old, new).splitlines() if line]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("m.C.field", "m.C.field\nm.g(x)\nm run --new"),
        ("*, ", "*, c=None, "),
        ("a=1", "a=1, c=()"),
        ("a=1, b='p, q'", "b='p, q', a=1"),
        ("y,", "y=None,"),
        ("{p,q}", "{p,r,q}"),
    ],
)
def test_the_listing_may_grow(pinned, old, new):
    regenerate(pinned, edited(old, new), set())
    assert pinned.read_text().splitlines() == edited(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("m.C.field", ""),
        ("m.C.field", "m.C.field(self)"),
        ("m run --wide", ""),
        ("--wide", "--wide {p}"),
        ("{p,q}", "{p,r}"),
        ("x, y", "y, x"),
        ("x, y", "x, z"),
        ("x, y", "x, /, y"),
        ("y, *", "*, y"),
        ("y,", "y, z=0,"),
        ("a=1, ", ""),
        ("a=1", "a"),
        ("a=1", "a=1.0"),
        ("a=1", "a=1, c"),
    ],
)
def test_the_listing_may_not_lose_or_change(pinned, old, new):
    with pytest.raises(SystemExit, match=r"is gone|became"):
        regenerate(pinned, edited(old, new), set())
    assert pinned.read_text().splitlines() == RELEASED


@pytest.mark.parametrize("function", ["m.f", "*"])
def test_a_default_changes_only_as_recorded(pinned, function):
    changed = {(function, "a", "1", "None"), ("m.g", "a", "1", "2")}
    with pytest.raises(SystemExit, match="a=2"):
        regenerate(pinned, edited("a=1", "a=2"), changed)
    regenerate(pinned, edited("a=1", "a=None"), changed)
    assert "a=None" in pinned.read_text()


def test_the_rules_understand_the_real_listing(pinned):
    pinned.write_text(PINNED.read_text())
    regenerate(pinned, list(listing()))
    assert len(entries(listing())) == len(pinned.read_text().splitlines())


def test_names_signatures_and_flags():
    pinned = PINNED.read_text().splitlines()
    assert sorted(set(listing()) ^ set(pinned)) == [], "run python tests/project/test_interface.py"
    assert list(listing()) == pinned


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
    regenerate(PINNED, list(listing()))
