"""Notes: what a reader must know before trusting a result.

A note is a code and its figures, and is put into words last. The codes are in codes.py, the words
in wording.py, and the conditions in _output/conditions. docs/architecture.md has the steps of
adding one.
"""

from .codes import Code
from .note import Note

__all__ = ["Code", "Note"]
