"""Reading a call's ``data`` once, and only the columns that its arguments name.

A query may give its rows in a new order each time that it runs, and a stream gives them only once.
So the values, the labels and every other role must come from the same reading.
"""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ParamSpec, TypeVar

from . import deferred, frames
from .arguments import names_in
from .factors import variables_in
from .values import listed

P = ParamSpec("P")
T = TypeVar("T")

#: The parameters that may name columns, by how they do so.
_VALUES = ("x", "y")
_LABELS = ("groups", "treatments", "blocks", "by", "strata", "counts", "subjects")
_VARIABLES = ("factors", "covariates")


class ReadOnce(Mapping[Any, Any]):
    """Stands for ``data`` during one call. It lists every column, but gives only those that the
    call's arguments name. They are read together when the first is needed, so a mistake in a
    keyword costs no query and uses up no stream."""

    def __init__(self, source: Any, arguments: Mapping[str, Any]) -> None:
        self._source = source
        self._arguments = arguments
        self._present = frames.column_names(source)
        self._columns: dict[Any, Any] | None = None

    def _named(self) -> list[Any]:
        named: list[Any] = []
        for parameter, argument in self._arguments.items():
            if parameter in _VARIABLES:
                names = variables_in(argument, self)
            else:
                names = names_in(argument, self, values=parameter in _VALUES)
            named += names or []
        return list(dict.fromkeys(named))

    def __getitem__(self, name: Any) -> Any:
        if self._columns is None:
            self._columns = frames.read_columns(self._source, self._named())
        return self._columns[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._present)

    def __len__(self) -> int:
        return len(self._present)


def _deferred_source(data: Any) -> Any:
    """Return what to read, if each reading of `data` is work that may give other rows. Return None
    for columns in memory, and for Dask's, which are never brought into it."""
    data = frames.native(data)
    if isinstance(data, dict | ReadOnce) or frames.library(data) in ("pandas", "xarray"):
        return None
    if frames.is_dask(data) or frames.library(data) == "dask":
        return None
    # A mapping that is no dict may read a file for each key, as those of NumPy and HDF5 do.
    if isinstance(data, Mapping) or deferred.is_deferred(data):
        return data
    if frames.is_frame(data):
        return data if frames.is_query(data) else None
    return deferred.as_reader(data)


def reads_data_once(function: Callable[P, T]) -> Callable[P, T]:
    """Give a function, in place of a query or a stream, a `ReadOnce` of it."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def reading(*positional: P.args, **keywords: P.kwargs) -> T:
        data = keywords.get("data")
        source = None if data is None else _deferred_source(data)
        if source is None:
            return function(*positional, **keywords)
        try:
            call = signature.bind(*positional, **keywords)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        naming = {
            parameter: listed(argument)
            for parameter, argument in call.arguments.items()
            if parameter in (*_VALUES, *_LABELS, *_VARIABLES)
        }
        call.arguments.update(naming, data=ReadOnce(source, naming))
        return function(*call.args, **call.kwargs)

    return reading
