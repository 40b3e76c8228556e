"""Exact analyses on Dask, which schedules and shuffles while the core does each piece.

There are three kinds of data. `layout.Distributed` is one column, which is counted in one
pass or else summed up in a few. `matrices.Bands` is many columns, and `segments.Segments` is one
column with ``by=``; both bring whole problems together on the workers. `tallies` fills an
`anomd.Tally` from a frame.
"""
