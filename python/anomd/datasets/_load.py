"""Reading the bundled files."""

import os

import numpy as np

from .._types import Array


def _load(name: str, *types: type) -> dict[str, Array]:
    """Return the columns of a bundled CSV file, each converted to its type."""
    path = os.path.join(os.path.dirname(__file__), f"{name}.csv")
    with open(path, encoding="ascii") as file:
        headers, *rows = (line.strip().split(",") for line in file)
    columns = zip(*rows, strict=True)
    return {
        header: np.array([kind(cell) for cell in cells])
        for header, kind, cells in zip(headers, types, columns, strict=True)
    }


def productivity() -> dict[str, Array]:
    """Return the productivity ``improvement`` of 45 firms, by ``level`` of research spending.

    From Table 5 of E. A. H. Elamir, "Analysis of Total Differences with Application to
    Productivity Improvement" (2015).

    Examples
    --------
    >>> import anomd
    >>> list(anomd.datasets.productivity())
    ['level', 'improvement']
    """
    return _load("productivity", str, float)


def service_quality() -> dict[str, Array]:
    """Return the ``score`` that each ``customer`` of 12 gave each ``outlet`` of four.

    From Table 9 of E. A. H. Elamir, "Analysis of Mean Absolute Deviation for Randomized Block
    Design under Laplace Distribution" (2015), as printed there.

    Examples
    --------
    >>> import anomd
    >>> list(anomd.datasets.service_quality())
    ['customer', 'outlet', 'score']
    """
    return _load("service_quality", int, str, float)
