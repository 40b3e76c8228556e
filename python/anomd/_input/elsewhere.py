"""What the engine needs of data that are not in memory. `_distributed` supplies such data."""

from .batch import Analyse, Elsewhere, Scattered

__all__ = ["Analyse", "Elsewhere", "Scattered"]
