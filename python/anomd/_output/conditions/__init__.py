"""The conditions under which a result carries each note. The notes' words are in `_notes`.

Each function named ``about_...`` yields the notes that apply to a run, in the order in which they
are printed. Beside each note is a mask of the analyses, that is the columns or keys, that it is
about.
"""
