"""Immutable records, and how they are stored in a pickle."""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from .migration import upgraded

T = TypeVar("T")

#: The version of what a pickle holds. A release that changes a class's `_stored` raises it, and
#: teaches migration.py to upgrade the older fields.
FORMAT = 4
#: Each kind of record, by the name that a pickle stores.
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
        value = _locked(self._compute(record))
        record.__dict__[self._name] = value
        return value


def _locked(value: T) -> T:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class Record:
    """Immutable named fields. A pickle holds their values and nothing of how they were made."""

    #: The fields that a pickle holds. By default, they are those that the class itself annotates.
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
        public = (name for name in self._stored if not name.startswith("_"))
        fields = ((name, getattr(self, name)) for name in public)
        return {name: value for name, value in fields if value is not None}

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r:.200}" for name, value in self._tree().items())
        return f"{type(self).__name__}({fields})"


def restore(version: int, kind: str, fields: dict[str, Any]) -> Record:
    """Rebuild a pickled result. Stored pickles name this function, so it must never move."""
    if version > FORMAT:
        raise ValueError(f"this result was stored by a newer anomd (format {version}): upgrade")
    record = object.__new__(_KINDS[kind])
    if version < FORMAT:
        fields = upgraded(kind, fields, record._stored)
    Record.__init__(record, **fields)
    return record
