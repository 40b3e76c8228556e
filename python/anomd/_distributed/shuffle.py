"""Bringing together what many pieces hold for each of some numbered destinations."""

import math
import pickle
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._extras import require
from .._types import Progress
from .scheduler import as_node, delayed, gather, workers_memory

#: Shares go straight from task to task if they are this few, and take this part of the memory.
MOST_TASKS = 2000
MEMORY_SHARE = 0.2
#: Even small data are cut for this many destinations, so that several workers have a part.
FEWEST_DESTINATIONS = 8
#: The type of a pickled share in a frame. Dask would convert a column of `object` to text.
_PACKET = "large_binary[pyarrow]"

#: Takes a piece's arguments, and returns its share for each destination that it has one for.
Cut = Callable[..., dict[int, Any]]
#: Takes a destination's shares in the pieces' order, its number, and what every task knows.
Join = Callable[[list[Any], int, Any], Any]


class Shuffled(NamedTuple):
    #: What was made of each destination's shares, or None where it got none.
    results: list[Any]
    #: What every task knew, computed.
    known: Any


def shuffled(
    cut: Cut,
    pieces: Sequence[tuple[Any, ...]],
    join: Join,
    known: Any,
    destinations: int,
    progress: Progress,
    size: float = math.inf,
) -> Shuffled:
    """Cut each piece into shares, and join those of each destination. Unless their `size` in bytes
    is small, the shares wait on disk, so that no process holds them all."""
    if len(pieces) * destinations <= MOST_TASKS and size < MEMORY_SHARE * workers_memory():
        tasks = _from_task_to_task(cut, pieces, join, known, destinations)
    else:
        tasks = _through_dask_shuffle(cut, pieces, join, known, destinations)
    *parts, known = gather([*tasks, as_node(known)], progress)
    found = {to: result for part in parts for to, result in part.items()}
    return Shuffled([found.get(to) for to in range(destinations)], known)


def _from_task_to_task(
    cut: Cut, pieces: Sequence[tuple[Any, ...]], join: Join, known: Any, destinations: int
) -> list[Any]:
    """Hand each share on by a task of its own. Dask's shuffle would copy it a dozen times."""
    cuts = [delayed(cut)(*piece) for piece in pieces]
    return [
        delayed(_joined)(join, [delayed(dict.get)(shares, to) for shares in cuts], to, known)
        for to in range(destinations)
    ]


def _joined(join: Join, shares: list[Any], to: int, known: Any) -> dict[int, Any]:
    shares = [share for share in shares if share is not None]
    return {to: join(shares, to, known)} if shares else {}


def _through_dask_shuffle(
    cut: Cut, pieces: Sequence[tuple[Any, ...]], join: Join, known: Any, destinations: int
) -> list[Any]:
    """Pickle each share into a row of a frame, and have Dask shuffle that frame."""
    packets = require("dask.dataframe", "dask").from_delayed(
        [delayed(_packed)(cut, index, *piece) for index, piece in enumerate(pieces)],
        meta={"to": "int64", "piece": "int64", "packet": _PACKET},
        verify_meta=False,
    )
    arrivals = packets.shuffle("to", npartitions=destinations, ignore_index=True).to_delayed()
    return [delayed(_unpacked)(join, arrival, known) for arrival in arrivals]


def _packed(cut: Cut, index: int, *arguments: Any) -> Any:
    import pandas

    packets = {to: pickle.dumps(share, protocol=5) for to, share in cut(*arguments).items()}
    return pandas.DataFrame(
        {
            "to": np.array(list(packets), np.int64),
            "piece": np.full(len(packets), index, np.int64),
            "packet": pandas.Series(list(packets.values()), dtype=_PACKET),
        }
    )


def _unpacked(join: Join, arrived: Any, known: Any) -> dict[int, Any]:
    # The shares are put in the pieces' order, so that a retried shuffle gives the same bits.
    return {
        to: join([pickle.loads(packet) for packet in rows["packet"]], to, known)
        for to, rows in arrived.sort_values("piece").groupby("to")
    }
