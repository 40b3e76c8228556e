"""Bringing together what many pieces hold for each of some numbered destinations."""

import math
import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._extras import require
from .._types import Progress
from .pieces import delayed, gather, workers_memory

#: Shares go straight from task to task if they are this few, and take this part of the memory.
MOST_TASKS = 2000
MEMORY_SHARE = 0.2
#: Not `object`, which Dask would convert to text.
_PACKET = "large_binary[pyarrow]"


def _packed(cut: Callable[..., dict[int, Any]], index: int, *arguments: Any) -> Any:
    import pandas

    packets = {to: pickle.dumps(share, protocol=5) for to, share in cut(*arguments).items()}
    return pandas.DataFrame(
        {
            "to": np.array(list(packets), np.int64),
            "piece": np.full(len(packets), index, np.int64),
            "packet": pandas.Series(list(packets.values()), dtype=_PACKET),
        }
    )


def _unpacked(join: Callable[..., Any], arrived: Any, known: Any) -> dict[int, Any]:
    # In the pieces' order, so that a retried shuffle gives the same bits.
    return {
        to: join([pickle.loads(packet) for packet in rows["packet"]], to, known)
        for to, rows in arrived.sort_values("piece").groupby("to")
    }


def _joined(join: Callable[..., Any], shares: list[Any], to: int, known: Any) -> dict[int, Any]:
    shares = [share for share in shares if share is not None]
    return {to: join(shares, to, known)} if shares else {}


def shuffled(
    cut: Callable[..., dict[int, Any]],
    pieces: Sequence[tuple[Any, ...]],
    join: Callable[[list[Any], int, Any], Any],
    known: Any,
    destinations: int,
    progress: Progress,
    size: float = math.inf,
) -> tuple[list[Any], Any]:
    """Return ``join(shares, destination, known)`` for each destination, or None where no
    ``cut(*piece)`` has a share for it; and `known`, computed. Unless their `size`, in bytes, is
    small, the shares wait on disk, so that no process holds them all."""
    if len(pieces) * destinations <= MOST_TASKS and size < MEMORY_SHARE * workers_memory():
        # Dask's shuffle would copy each share a dozen times.
        cuts = [delayed(cut)(*piece) for piece in pieces]
        tasks = [
            delayed(_joined)(join, [delayed(dict.get)(own, to) for own in cuts], to, known)
            for to in range(destinations)
        ]
    else:
        packets = require("dask.dataframe", "dask").from_delayed(
            [delayed(_packed)(cut, index, *piece) for index, piece in enumerate(pieces)],
            meta={"to": "int64", "piece": "int64", "packet": _PACKET},
            verify_meta=False,
        )
        arrivals = packets.shuffle("to", npartitions=destinations, ignore_index=True).to_delayed()
        tasks = [delayed(_unpacked)(join, arrival, known) for arrival in arrivals]
    *parts, known = gather([*tasks, delayed(known, traverse=False)], progress)
    found = {to: result for part in parts for to, result in part.items()}
    return [found.get(to) for to in range(destinations)], known
