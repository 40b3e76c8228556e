"""Reading a call's ``data`` once, and only the columns that its arguments name.

A query may give its rows in a new order each time that it runs, and a stream gives them only once.
So the values, the labels and every other role must come from the same reading.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from . import deferred, frames
from .arguments import names_in
from .libraries import is_dask, library, native
from .tallied import TalliedRows
from .values import listed
from .variables import variables_in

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
        """Return each column that some argument names, once."""
        named: list[Any] = []
        for parameter, argument in self._arguments.items():
            if parameter in _VARIABLES:
                names = variables_in(argument, self)
            else:
                names = names_in(argument, self, values=parameter in _VALUES)
            if names is not None:
                named += names
        return list(dict.fromkeys(named))

    def __getitem__(self, name: Any) -> Any:
        if self._columns is None:
            self._columns = frames.read_columns(self._source, self._named())
        return self._columns[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._present)

    def __len__(self) -> int:
        return len(self._present)


def deferred_source(data: Any) -> Any:
    """Return what to read, if each reading of `data` is work that may give other rows. Return None
    for columns in memory, and for Dask's, which are never brought into it."""
    data = native(data)
    if data is None or isinstance(data, dict | ReadOnce | TalliedRows):
        return None
    if is_dask(data) or library(data) in ("pandas", "xarray", "dask"):
        return None
    # A mapping that is no dict may read a file for each key, as those of NumPy and HDF5 do.
    if isinstance(data, Mapping) or deferred.is_deferred(data):
        return data
    if frames.is_frame(data):
        return data if frames.is_query(data) else None
    return deferred.as_reader(data)


def with_one_reading(arguments: Mapping[str, Any], source: Any) -> dict[str, Any]:
    """Return a call's arguments with a `ReadOnce` of the source as their ``data``."""
    naming = {
        parameter: listed(argument)
        for parameter, argument in arguments.items()
        if parameter in (*_VALUES, *_LABELS, *_VARIABLES)
    }
    return {**arguments, **naming, "data": ReadOnce(source, naming)}
