"""Exact analyses on Dask, which schedules and shuffles while the core does each piece."""
