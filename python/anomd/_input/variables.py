"""Finding the variables of a model, its factors or its covariates, in the forms that users give."""

from typing import Any

from . import frames
from .arguments import Named, names_in
from .libraries import native
from .samples import is_sample

#: A longer list of text is a column of labels, and does not name the variables of a model.
_MOST_NAMES = 31


def _may_be_names(obj: Any) -> bool:
    is_short_list = isinstance(obj, list | tuple) and len(obj) <= _MOST_NAMES
    return is_short_list and all(isinstance(item, str) for item in obj)


def variables_in(obj: Any, data: Any) -> list[Any] | None:
    """Return the columns that factors or covariates name, or None if they are data themselves."""
    return list(obj) if _may_be_names(obj) else names_in(obj, data, values=False)


def named_variables(obj: Any, data: Any, word: str) -> dict[Any, Named]:
    """Return the variables by name. Those without one are called `word` and a number."""
    variables = {}
    for number, (name, column) in enumerate(_variables(native(obj), data, word), 1):
        if name is None or name == "":
            key = f"{word} {number}"
            in_errors = key
        else:
            key = name
            in_errors = f"{word} {name!r}"
        if key in variables:
            raise ValueError(f"the {word} {key!r} is named twice")
        variables[key] = Named(column, in_errors)
    return variables


def _variables(obj: Any, data: Any, word: str) -> list[tuple[Any, Any]]:
    """Return each variable's name, which may be None, and its column."""
    if isinstance(obj, list | tuple) and not obj:
        return []
    if data is None and _may_be_names(obj) and len(set(obj)) == len(obj):
        raise TypeError(f"{word}s is {obj!r:.100}; if those name columns, pass data= too")
    names = None if data is None else variables_in(obj, data)
    if names:
        columns = frames.read_columns(native(data), names)
        return [(name, columns[name]) for name in names]
    is_multi_index = hasattr(obj, "get_level_values") and obj.nlevels > 1
    if is_multi_index:
        return [(name, obj.get_level_values(i)) for i, name in enumerate(obj.names)]
    table = frames.as_columns(obj)
    if table is not None:
        return list(table.items())
    return [(getattr(column, "name", None), column) for column in _columns_in(obj)]


def _columns_in(obj: Any) -> Any:
    """Return the columns in a list of them or in a matrix. Anything else is one column."""
    if isinstance(obj, list | tuple):
        first = obj[0]
        holds_columns = first.ndim > 0 if hasattr(first, "ndim") else is_sample(first)
        if holds_columns:
            return obj
    return obj.T if getattr(obj, "ndim", 1) == 2 else [obj]
