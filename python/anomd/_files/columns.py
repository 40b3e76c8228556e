"""Finding in a header the columns that were asked for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from . import limits
from .messages import listing, show
from .request import Request, numbered
from .words import fold, tidy


@dataclass(frozen=True)
class Columns:
    """The positions of a file's columns, from 0, by the part that each plays."""

    values: dict[str, int]
    labels: dict[str, int]
    #: Those that a wide file would use if they had a name.
    unnamed: list[int]
    #: The first of the others, which may tell that a row is not data.
    spare: list[int]
    #: For each value column that shares its heading with others, that heading.
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def used(self) -> list[int]:
        return [*self.values.values(), *self.labels.values(), *self.unnamed]

    @property
    def kept(self) -> list[int]:
        return [*self.used, *self.spare]


class AbsentColumn(ValueError):
    """A file lacks the `column`. The names of its folders may still have it."""

    def __init__(self, message: str, column: str) -> None:
        super().__init__(message)
        self.column = column


class NoValues(ValueError):
    """No column of values was chosen among these `names`."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(f"no column of values: the columns are {listing(names)}")
        self.names = names


class _Names:
    """A header's names, to look columns up in."""

    def __init__(self, header: Sequence[str]) -> None:
        self.names = [tidy(cell) for cell in header]
        self._folded = [fold(name) for name in self.names]
        self._counts = Counter(self.names)

    def position(self, name: str) -> int:
        """Find a column: exactly if possible, or else in any letter case, or else by number."""
        for spellings, key in ((self.names, tidy(name)), (self._folded, fold(name))):
            hits = [i for i, spelling in enumerate(spellings) if key and spelling == key]
            if len(hits) == 1:
                return hits[0]
            if hits:
                raise _ambiguous(name, [self.names[i] for i in hits], hits)
        at = numbered(name, len(self.names))
        if at is None:
            raise self._absent(name)
        # A column that only its number can tell apart is renamed after that number.
        if not self.names[at]:
            self.names[at] = f"column {name}"
        elif self._counts[self.names[at]] > 1:
            self.names[at] += f" (column {name})"
        return at

    def check_distinct(self, positions: list[int]) -> None:
        """Refuse chosen columns that share a name, and a column that was chosen twice."""
        for name, count in Counter(self.names[i] for i in positions).items():
            if count == 1:
                continue
            hits = [i for i, other in enumerate(self.names) if other == name]
            if len(hits) > 1:
                raise _ambiguous(name, [name] * len(hits), hits)
            raise ValueError(f"column {show(name)} is named twice: each role needs its own column")

    def _absent(self, name: str) -> AbsentColumn:
        present = [own for own in self.names if own]
        hint = " (if that is misread, see --delimiter and --header-row)" if len(present) < 2 else ""
        message = f"no column {show(name)}: the columns are {listing(present)}{hint}"
        return AbsentColumn(message, name)


def choose(
    header: Sequence[str], request: Request, headings: Mapping[int, str] | None = None
) -> Columns:
    """Match the request to the header. Some columns may have `headings`, by position, and a
    heading then names all the columns that are under it."""
    limits.check_columns(len(header))
    if headings is None:
        headings = {}
    index = _Names(header)
    values: list[int] = []
    for name in request.values or ():
        under = [i for i, heading in headings.items() if fold(heading) == fold(name)]
        values += under if under else [index.position(name)]
    labels = [index.position(name) for name in request.labels]
    names = index.names
    unnamed = []
    if request.values is None:
        values = [i for i, name in enumerate(names) if name and i not in labels]
        unnamed = [i for i, name in enumerate(names) if not name]
    if not values and (request.values is None or not labels):
        raise NoValues(names)
    index.check_distinct(values + labels)
    others = sorted(set(range(len(names))) - {*values, *labels, *unnamed})
    return Columns(
        values={names[i]: i for i in values},
        labels={names[i]: i for i in labels},
        unnamed=unnamed,
        spare=others[: limits.SPARE_COLUMNS],
        headings={names[i]: headings[i] for i in values if i in headings},
    )


def _ambiguous(name: str, spellings: list[str], hits: list[int]) -> ValueError:
    if len(set(spellings)) > 1:
        remedy = "spell it exactly"
    else:
        remedy = "give its number, or rename one in the file"
    return ValueError(
        f"{show(name)} could be column {hits[0] + 1} or column {hits[1] + 1} "
        f"({listing(spellings, 2)}): {remedy}"
    )
