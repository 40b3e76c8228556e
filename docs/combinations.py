"""The manual's section on what goes with what, written from the rules that raise the errors."""

import inspect
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import anomd
from anomd._engine import combinations as table
from anomd._engine.combinations import Condition

_GENERATED = re.compile(r"(<!-- combinations: .*? -->\n).*?(<!-- end of combinations -->)", re.S)
_ONLY_IN_BLOCKS = ("blocked", "friedman", "signed_rank", "sign_test")


class _Kind(NamedTuple):
    """A kind of data that a function may take."""

    #: The keyword that a function needs for it, if any.
    keyword: str | None = None
    design: str = table.INDEPENDENT
    storage: str = table.DENSE


_DESIGNS = {
    "groups": _Kind(),
    "blocks": _Kind("blocks", table.BLOCKS),
    "strata": _Kind("strata", table.STRATA),
    table.COMPLETE: _Kind("subjects", table.COMPLETE),
    table.INCOMPLETE: _Kind("subjects", table.INCOMPLETE),
    "covariates": _Kind("covariates"),
}
_EXTRAS = {
    "`by`": _Kind("by"),
    "`counts`": _Kind("counts"),
    "sparse data": _Kind(storage=table.SPARSE),
    "a Dask column": _Kind(storage=table.DASK_COLUMN),
    "Dask with `by`": _Kind("by", storage=table.DASK_KEYS),
    "a Dask matrix": _Kind(storage=table.DASK_MATRIX),
}
_STORAGE_NAMES = {kind.storage: name for name, kind in _EXTRAS.items()}

#: One name for several things that often come together. The page explains those that need it.
_FAMILIES = {
    "subjects": {table.COMPLETE, table.INCOMPLETE},
    "Dask": {_STORAGE_NAMES[storage] for storage in table.DASK},
    "permutation methods": {
        f'`method="{method}"`' for method in ("exact", "permutation", "moments", "splitting")
    },
    "Elamir's methods": {'`method="published"`', '`method="simulation"`'},
}


def with_combinations(page: str) -> str:
    """Return a page with a fresh section between its two markers, if it has them."""
    return _GENERATED.sub(lambda found: f"{found[1]}\n{_section()}\n\n{found[2]}", page)


def _section() -> str:
    return "\n\n".join([_table_of_functions(), *_lists_of_refusals()])


# What each function takes.


def _table_of_functions() -> str:
    rows = [
        f"| `{function}` | {_kinds_taken(function, _DESIGNS)} | {_kinds_taken(function, _EXTRAS)} |"
        for function in table.FUNCTIONS
        if "data" in _parameters(function)
    ]
    return "\n".join(["| function | designs | also takes |", "| --- | --- | --- |", *rows])


def _parameters(function: str) -> set[str]:
    return set(inspect.signature(getattr(anomd, function)).parameters)


def _kinds_taken(function: str, kinds: dict[str, _Kind]) -> str:
    return ", ".join(_by_families([name for name, kind in kinds.items() if _takes(function, kind)]))


def _takes(function: str, kind: _Kind) -> bool:
    """Whether a function takes a kind of data, with the defaults of its other keywords."""
    if function in _ONLY_IN_BLOCKS:
        can_be_written = kind.design == table.BLOCKS
    else:
        can_be_written = kind.keyword is None or kind.keyword in _parameters(function)
    given = {} if kind.keyword is None else {kind.keyword: True}
    call = table.imagined_call(function, kind.design, kind.storage, **given)
    return can_be_written and table.is_allowed(call)


# What each function refuses.


def _lists_of_refusals() -> Iterator[str]:
    """Yield what every function refuses, and then what each does besides."""
    conditions = [condition for rule in table.RULES for condition in rule.conditions]
    yield _paragraph("Every function", _refusals(c for c in conditions if "function" not in c))

    named = [function for condition in conditions for function in condition.get("function", ())]
    for function in dict.fromkeys([*table.FUNCTIONS, *named]):
        own = [condition for condition in conditions if function in condition.get("function", ())]
        refusals = _refusals(_simplified(function, condition) for condition in own)
        if refusals:
            yield _paragraph(f"`{function}`", refusals)


def _paragraph(subject: str, refusals: list[str]) -> str:
    if len(refusals) == 1:
        return f"**{subject}** refuses {refusals[0]}."
    return f"**{subject}** refuses:\n\n" + "\n".join(f"- {refusal}" for refusal in refusals)


def _simplified(function: str, condition: Condition) -> Condition:
    """Return one function's condition, without a test or a design that makes no difference."""
    facts = {**condition, "function": (function,)}
    if "test" in facts and _is_refused({**facts, "test": table.PAIR_TESTS}):
        del facts["test"]
    if "design" in facts and function in table.FUNCTIONS:
        designs = tuple(kind.design for kind in _DESIGNS.values() if _takes(function, kind))
        facts["design"] = tuple(design for design in facts["design"] if design in designs)
        if _is_refused({**facts, "design": designs}):
            del facts["design"]
    return facts


def _is_refused(condition: Condition) -> bool:
    """Whether every call that meets a condition is refused, by one rule or another."""
    return all(
        table.rules_against(table.Call(**dict(zip(condition, values, strict=True))))
        for values in itertools.product(*condition.values())
    )


def _refusals(conditions: Iterable[Condition]) -> list[str]:
    """Put conditions into words. Those that differ only in their last fact share a line."""
    endings: dict[str, list[str]] = {}
    for condition in conditions:
        *first, last = _facts_in_reading_order(condition)
        # What is refused even alone is missing from the function's signature, or from the table.
        if first:
            beginning = " and ".join(_listing(_in_words(fact, condition[fact])) for fact in first)
            endings.setdefault(beginning, []).extend(_in_words(last, condition[last]))
    return [f"{beginning} with {_listing(_by_families(own))}" for beginning, own in endings.items()]


def _facts_in_reading_order(condition: Condition) -> list[str]:
    """A design comes last, or failing that a method. Before it, lists follow single values."""
    facts = [fact for fact in condition if fact != "function"]
    last = next((fact for fact in ("design", "method") if fact in facts), facts[-1])
    first = [fact for fact in facts if fact != last]
    return [*sorted(first, key=lambda fact: len(condition[fact]) > 1), last]


def _in_words(fact: str, values: tuple[Any, ...]) -> list[str]:
    """Return the alternatives that meet one fact of a condition."""
    if fact == "design":
        return _by_families(list(values))
    if fact == "storage":
        return _by_families([_STORAGE_NAMES[value] for value in values])
    if fact == "method":
        return _by_families([f'`method="{value}"`' for value in values])
    if fact == "alternative":
        return ["a one-sided `alternative`"]
    if fact == "crossed":
        return ["several factors"]
    if fact in ("equal_var", "align"):
        return [f"`{fact}={values[0]}`"]
    if isinstance(values[0], bool):
        return [f"`{fact}`" if values[0] else f"no `{fact}`"]
    if fact == "test":
        others = [f'`"{test}"`' for test in table.PAIR_TESTS if test not in values]
        if len(others) < len(values):
            return [f"any `test` but {_listing(others)}"]
    return [f'`{fact}="{values[0]}"`', *(f'`"{value}"`' for value in values[1:])]


def _by_families(names: list[str]) -> list[str]:
    """Return the names, with a family's name in place of its members where all are there."""
    for family, members in _FAMILIES.items():
        if members <= set(names):
            names = [family if name in members else name for name in names]
    return list(dict.fromkeys(names))


def _listing(alternatives: list[str]) -> str:
    *first, last = alternatives
    return f"{', '.join(first)} or {last}" if first else last
