"""The type of a note, and how one is stored."""

from typing import Any, Self

from .codes import Code
from .wording import worded


class Note(str):
    """A sentence or two that a reader should know before trusting a result.

    A note is a `str`, and compares and hashes as its text does. Its words may change in any
    release, so a program should read its `code`.

    Attributes
    ----------
    code : Code
        What the note is about.

    Examples
    --------
    >>> import anomd
    >>> (note,) = anomd.kruskal([[1, 1, 1], [1, 1, 1]]).notes
    >>> note.code is anomd.Code.CONSTANT
    True
    """

    __slots__ = ("_code", "_figures")
    _code: Code
    #: What the wording was given. Pickles store these, so they are plain values and labels.
    _figures: dict[str, Any]

    def __new__(cls, code: Code, **figures: Any) -> Self:
        return cls._in_words(code, figures, worded(code, figures))

    @classmethod
    def _in_words(cls, code: Code, figures: dict[str, Any], words: str) -> Self:
        note = str.__new__(cls, words)
        note._code = code
        note._figures = figures
        return note

    @property
    def code(self) -> Code:
        return self._code

    def _about(self, subject: str) -> Self:
        """Return this note, opening with the columns, keys or analyses that it is about."""
        return self._in_words(self._code, self._figures, f"{subject}: {self}")

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_note, (self._code.value, self._figures, str(self))


def restore_note(code: str, figures: dict[str, Any], words: str) -> Note:
    """Rebuild a pickled note in the words that it had. Stored pickles name this function, so it
    must never move."""
    try:
        known = Code(code)
    except ValueError:  # A later release may add codes without changing the pickle format.
        known = Code.UNCODED
    return Note._in_words(known, figures, words)
