"""Exact one-way analyses on Dask. Dask schedules, shuffles and retries; the core does each piece."""

from .layout import Distributed

__all__ = ["Distributed"]
