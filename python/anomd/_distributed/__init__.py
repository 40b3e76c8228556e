"""Exact analyses on Dask, which schedules and shuffles while the core does each piece.

There are three kinds of data. `layout.Distributed` is one column, which is summed up in a few
passes. `matrices.Bands` is many columns, and `segments.Segments` is one column with ``by=``; both
bring whole problems together on the workers.
"""
