"""Finding a result's notes by their codes. Their words are checked in output/test_wording.py."""


def codes_of(result):
    """Return the code of each note, in order."""
    return [note.code for note in result.notes]


def note_of(result, code):
    """Return the one note with this code."""
    (note,) = (note for note in result.notes if note.code is code)
    return note


def figures_of(result, code):
    """Return the figures of the one note with this code."""
    return note_of(result, code)._figures
