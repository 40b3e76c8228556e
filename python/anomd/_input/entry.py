"""The entry to every public function that takes ``data``."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from .once import deferred_source, with_one_reading
from .tallied import Tallied, with_tallied_rows

P = ParamSpec("P")
T = TypeVar("T")

#: How separate samples are passed, for each list of positional parameters that admits them.
_SAMPLES: dict[tuple[str, ...], str] = {
    ("y", "groups"): "[a, b, c]",
    ("y", "treatments", "blocks"): "np.column_stack([a, b, c])",
}


def takes_data(function: Callable[P, T]) -> Callable[P, T]:
    """Have a query, a stream or a tally read once, and tell a caller who spreads the samples out,
    as SciPy takes them, how they go here. One wrapper does both, since a tiny call would feel a
    second."""
    name = function.__name__
    signature = inspect.signature(function)
    most_positional = function.__code__.co_argcount
    samples = _SAMPLES.get(tuple(signature.parameters)[:most_positional])

    @functools.wraps(function)
    def entered(*positional: P.args, **keywords: P.kwargs) -> T:
        if samples is not None and len(positional) > most_positional:
            raise TypeError(
                f"{name} takes at most {most_positional} positional arguments. Separate samples go "
                f"together in the first, as in {name}({samples})"
            )
        data = keywords.get("data")
        if data is None:
            return function(*positional, **keywords)
        source = data if isinstance(data, Tallied) else deferred_source(data)
        if source is None:
            return function(*positional, **keywords)
        try:
            call = signature.bind(*positional, **keywords)
        except TypeError as error:
            raise TypeError(f"{name}() {error}") from None
        if not isinstance(source, Tallied):
            call.arguments = with_one_reading(call.arguments, source)
        elif "counts" in signature.parameters:
            call.arguments = with_tallied_rows(call.arguments, source)
        else:
            raise TypeError(
                f"{name} needs the rows themselves, and does not take a tally: oneway, kruskal, "
                "rank_sum, energy, effects, pairwise, compare and factorial do"
            )
        return function(*call.args, **call.kwargs)

    return entered
