"""Exact analyses on Dask, which schedules and shuffles while the core does each piece."""

from .layout import Distributed
from .matrices import Bands
from .segments import Segments

__all__ = ["Bands", "Distributed", "Segments"]
