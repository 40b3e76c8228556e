"""The notes of many files. Each names its file, and those that files have in common are brief."""

import re
from collections.abc import Iterable

#: What differs between two files' notes of one kind: the quoted cells, and the numbers of rows.
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\d[\d,]*""")
#: How many notes of one kind are printed in full.
_MOST_ALIKE = 3


class FileNotes:
    """Gathers notes as the files are read. Their words decide only how they are laid out."""

    def __init__(self) -> None:
        #: For each kind of note and each of its texts, the files that have it.
        self._kinds: dict[str, dict[str, list[str]]] = {}

    def add(self, path: str, notes: Iterable[str]) -> None:
        for note in dict.fromkeys(notes):
            texts = self._kinds.setdefault(_PARTICULARS.sub("", note), {})
            texts.setdefault(note, []).append(path)

    def lines(self) -> list[str]:
        lines = []
        for texts in self._kinds.values():
            alike = list(texts.items())
            lines += [f"{_some(paths)}: {note}" for note, paths in alike[:_MOST_ALIKE]]
            rest = dict.fromkeys(path for _, paths in alike[_MOST_ALIKE:] for path in paths)
            if rest:
                lines.append(f"{_some(list(rest))}: Further notes like the last are not shown.")
        return lines


def _some(paths: list[str]) -> str:
    if len(paths) <= 2:
        return " and ".join(paths)
    return f"{paths[0]} and {len(paths) - 1:,} more files"
