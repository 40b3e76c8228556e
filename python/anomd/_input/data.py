"""The arguments of a call that give its data, before any of them is read."""

from dataclasses import dataclass
from typing import Any

#: The keywords that give each row a role beside its value, its group and its block.
ROLES = ("by", "strata", "counts", "subjects", "covariates")


@dataclass(slots=True)
class Data:
    """Each field is as the caller gave it: an array, the name of a column of `data`, or None."""

    y: Any
    #: The groups, the treatments of a block design, or the factors of a factorial model.
    groups: Any = None
    data: Any = None
    #: A number, or in xarray the name of a dimension.
    axis: Any = 0
    by: Any = None
    strata: Any = None
    counts: Any = None
    subjects: Any = None
    covariates: Any = None
    blocks: Any = None

    def roles(self) -> dict[str, Any]:
        """Return those of the `ROLES` that were given, by their names."""
        roles = {}
        for name in ROLES:
            argument = getattr(self, name)
            if argument is not None:
                roles[name] = argument
        return roles
