"""Notes: what a reader must know before trusting a result.

A note is a code and its figures, and is put into words last. To add one:

1. Give it a member of `Code`, in codes.py, with a comment that says what it means.
2. Give it its words, in `WORDING` in wording.py.
3. Yield it under its condition, in _output/conditions. A note on how the arguments were read goes
   in `Batch.notes` instead.

Its words are then checked in tests/output/test_wording.py, and other tests match its code.
"""

from .codes import Code
from .note import Note

__all__ = ["Code", "Note"]
