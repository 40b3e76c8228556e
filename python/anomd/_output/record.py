"""What every result shares: it cannot change, it can be stored, and it converts."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from .._extras import require
from .report import Report

T = TypeVar("T")

#: The version of what a pickle holds. A release that changes a class's `_stored` raises it, and
#: teaches `restore` to upgrade the older fields.
FORMAT = 4
#: What an older result has in the fields that came later. In any other it has None, "not known".
_LATER_FIELDS: dict[str, Any] = {
    "equal_var": True,
    "_split": False,
    "alternative": "two-sided",
    "hypothesis": "the two groups do not differ",
    "_slopes": {},
    "_design": (),
    "_by_means": False,
}
_KINDS: dict[str, type["Record"]] = {}


class lazy(Generic[T]):
    """A field computed when it is first read. Most callers of a small test read only two."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: Any, owner: type | None = None) -> T:
        if record is None:
            return self  # type: ignore[return-value]
        value = record.__dict__[self._name] = _locked(self._compute(record))
        return value


def _locked(value: T) -> T:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class Record:
    """Immutable named fields. A pickle holds their values and nothing of how they were made."""

    #: By default, the fields that the class annotates.
    _stored: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls
        if "_stored" not in vars(cls) and cls.__annotations__:
            cls._stored = tuple(cls.__annotations__)

    def __init__(self, **fields: Any) -> None:
        self.__dict__.update({name: _locked(value) for name, value in fields.items()})

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {name: getattr(self, name) for name in self._stored}
        return restore, (FORMAT, type(self).__name__, fields)

    def _tree(self) -> dict[str, Any]:
        """Return the public fields that have a value."""
        fields = ((name, getattr(self, name)) for name in self._stored if name[0] != "_")
        return {name: value for name, value in fields if value is not None}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r:.200}" for name, value in self._tree().items())
        return f"{type(self).__name__}({fields})"


def restore(version: int, kind: str, fields: dict[str, Any]) -> Record:
    """Rebuild a pickled result. Stored pickles name this function, so it must never move."""
    if version > FORMAT:
        raise ValueError(f"this result was stored by a newer anomd (format {version}): upgrade")
    if fields.get("title") == "Welch's ANOVA" or fields.get("test") == "games_howell":
        fields["equal_var"] = False
    fields = {name: _LATER_FIELDS.get(name) for name in _KINDS[kind]._stored} | fields
    record = object.__new__(_KINDS[kind])
    Record.__init__(record, **fields)
    return record


def json_ready(value: Any) -> Any:
    """Return only what strict JSON has: NaN becomes None, and an infinity the text "Infinity"."""
    if isinstance(value, Record):
        value = value._tree()
    if isinstance(value, np.ndarray | np.number | np.bool_ | np.str_):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [json_ready(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value if value is None or isinstance(value, int | float | str) else str(value)


class Tabular(Record):
    """A result with a table for people and a tidy one for programs."""

    def _report(self) -> Report:
        raise NotImplementedError

    def _table(self) -> dict[str, Any]:
        """Return the tidy table's columns."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def to_dict(self) -> dict[str, Any]:
        """Return every field, ready for JSON: NaN as None, infinity as the text "Infinity"."""
        tree: dict[str, Any] = json_ready(self._tree())
        return tree

    def to_pandas(self) -> Any:
        """Return the table as a pandas frame, unrounded."""
        return require("pandas").DataFrame(self._table())

    def to_polars(self) -> Any:
        """Return the table as a Polars frame, unrounded."""
        columns = self._table()
        for name, column in columns.items():
            if not isinstance(column, np.ndarray):
                kinds = {type(item) for item in column} - {type(None)}
                # A Polars column has one type, and labels need not.
                if len(kinds) > 1 or kinds & {tuple, np.datetime64, np.timedelta64}:
                    columns[name] = [None if item is None else str(item) for item in column]
        return require("polars").DataFrame(columns)


def rows_of(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
