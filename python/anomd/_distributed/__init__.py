"""Exact one-way analyses on Dask, which schedules and shuffles while the core does each piece."""

from .layout import Distributed

__all__ = ["Distributed"]
