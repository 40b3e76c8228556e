"""The manual's tables of what goes with what, written from the rules that raise the errors."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import anomd
from anomd._engine import combinations as table
from anomd._engine.combinations import Condition
from anomd._measures import MEASURES

_GENERATED = re.compile(r"(<!-- combinations: .*? -->\n).*?(<!-- end of combinations -->)", re.S)
_ONLY_IN_BLOCKS = ("blocked", "friedman", "signed_rank", "sign_test")

#: For each column of the first table: the parameter that it needs, its design and its storage.
_COLUMNS = {
    "groups": (None, table.INDEPENDENT, table.DENSE),
    "blocks": ("blocks", table.BLOCKS, table.DENSE),
    "strata": ("strata", table.STRATA, table.DENSE),
    "complete subjects": ("subjects", table.COMPLETE, table.DENSE),
    "incomplete subjects": ("subjects", table.INCOMPLETE, table.DENSE),
    "covariates": ("covariates", table.INDEPENDENT, table.DENSE),
    "by": ("by", table.INDEPENDENT, table.DENSE),
    "counts": ("counts", table.INDEPENDENT, table.DENSE),
    "sparse": (None, table.INDEPENDENT, table.SPARSE),
    "Dask column": (None, table.INDEPENDENT, table.DASK_COLUMN),
    "Dask with by": ("by", table.INDEPENDENT, table.DASK_KEYS),
    "Dask matrix": (None, table.INDEPENDENT, table.DASK_MATRIX),
}
_FACTS_OF_ROWS = {"test", "center", "equal_var"}
_FACTS_OF_COLUMNS = {"design", "storage", "covariates", "by", "counts"}
#: All the values of the facts that a condition may list many of.
_ALL_VALUES = {
    "test": table.PAIR_TESTS,
    "measure": tuple(MEASURES),
    "method": table.METHODS,
    "design": table.DESIGNS,
}


def with_combinations(page: str) -> str:
    """Return a page with fresh tables between its two markers, if it has them."""
    return _GENERATED.sub(lambda found: f"{found[1]}\n{_tables()}\n\n{found[2]}", page)


def _tables() -> str:
    takes = _markdown(["", *_COLUMNS], list(_rows_of_functions()), alignment=":-:")
    refuses = _markdown(["in", "this", "does not go with"], _rows_of_refusals(), alignment="---")
    return f"{takes}\n\nThese combinations are refused too.\n\n{refuses}"


def _markdown(header: list[str], rows: list[list[str]], alignment: str) -> str:
    ruler = ["---", *[alignment] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ruler, *rows])


def _keyword(name: str, value: Any) -> str:
    return f'`{name}="{value}"`' if isinstance(value, str) else f"`{name}={value}`"


def _rows_of_functions() -> Iterator[list[str]]:
    """Yield a row for each function, and below it one for each keyword that changes its marks."""
    for function, takes in table.FUNCTIONS.items():
        parameters = inspect.signature(getattr(anomd, function)).parameters
        if "data" not in parameters:
            continue
        by_default = _marks(function)
        yield [f"`{function}`", *by_default]
        others = [("center", center) for center in takes.centers[1:]]
        others += [("equal_var", False), *(("test", test) for test in takes.tests[1:])]
        for name, value in others:
            if name in parameters:
                marks = _marks(function, **{name: value})
                if marks != by_default:
                    yield [f"… {_keyword(name, value)}", *marks]


def _marks(function: str, **keywords: Any) -> list[str]:
    parameters = inspect.signature(getattr(anomd, function)).parameters
    marks = []
    for parameter, design, storage in _COLUMNS.values():
        if function in _ONLY_IN_BLOCKS:
            can_be_written = design == table.BLOCKS
        else:
            can_be_written = parameter is None or parameter in parameters
        given = {} if parameter is None else {parameter: True}
        call = table.imagined_call(function, design, storage, control=True, **keywords, **given)
        marks.append("✓" if can_be_written and table.is_allowed(call) else "")
    return marks


def _is_in_first_table(condition: Condition) -> bool:
    facts = _telling(condition).keys() - {"function"}
    if condition.get("test") == ("anomd",):  # The rows of `pairwise` are for its default test.
        facts -= {"test"}
    has_one_cell = len(facts & _FACTS_OF_ROWS) <= 1 and len(facts & _FACTS_OF_COLUMNS) <= 1
    return has_one_cell and facts <= _FACTS_OF_ROWS | _FACTS_OF_COLUMNS


def _telling(condition: Condition) -> Condition:
    """Leave out the facts that any value meets."""
    return {fact: values for fact, values in condition.items() if values != _ALL_VALUES.get(fact)}


def _rows_of_refusals() -> list[list[str]]:
    """Return the conditions that the first table cannot show. Those of the same functions that
    differ only in their last fact share a row."""
    endings: dict[tuple[tuple[str, ...], str], list[str]] = {}
    for rule in table.RULES:
        for condition in rule.conditions:
            if not _is_in_first_table(condition):
                facts = dict(_telling(condition))
                functions = facts.pop("function", ())
                *first, last = (_in_words(fact, values) for fact, values in facts.items())
                endings.setdefault((functions, " and ".join(first) or "any call"), []).append(last)
    return [
        [", ".join(f"`{name}`" for name in functions) or "any", beginning, "; ".join(lasts)]
        for (functions, beginning), lasts in sorted(endings.items(), key=lambda row: row[0][0])
    ]


def _in_words(fact: str, values: tuple[Any, ...]) -> str:
    if fact == "storage" and values == table.DASK:
        return "Dask"
    if fact == "storage" and values == (table.SPARSE, *table.DASK):
        return "sparse; Dask"
    if fact in ("design", "storage"):
        return "; ".join(values).replace(f"{table.COMPLETE}; {table.INCOMPLETE}", "within subjects")
    if fact == "alternative":
        return "a one-sided `alternative`"
    if fact == "crossed":
        return "several factors"
    if fact in ("equal_var", "align"):
        return _keyword(fact, values[0])
    if isinstance(values[0], bool):
        return f"`{fact}`" if values[0] else f"no `{fact}`"
    if len(values) == 1:
        return _keyword(fact, values[0])
    others = [value for value in _ALL_VALUES.get(fact, ()) if value not in values]
    if 0 < len(others) < len(values):
        return f"any `{fact}` but {', '.join(others)}"
    return f"`{fact}` {', '.join(values[:-1])} or {values[-1]}"
