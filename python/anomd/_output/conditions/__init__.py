"""The conditions under which a result carries each note. The notes' words are in `_notes`.

Each function named ``about_...`` yields the notes that apply to a run, in the order in which they
are printed. Beside each note is a mask of the analyses, that is the columns or keys, that it is
about.

Each kind of result starts from one function:

===============================================  ================================
``oneway``, ``blocked``, ``energy``, rank tests  `tests.about_test`
``compare``                                      those of its analyses
``effects``                                      `effects.about_effects`
``factorial``                                    `factorial.about_factorial`
``pairwise``                                     `pairwise.about_pairs`
``screen``                                       `screen.about_screen`
``power``                                        `power.about_power`
``diagnose``                                     `data.about_data`
===============================================  ================================

All but ``screen`` and ``power`` call `data.about_data`. They all reach `data.about_reading`.
The other modules hold the parts of `about_test`, some of which the other results share.
"""
