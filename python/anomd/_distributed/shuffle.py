"""Bringing together what many pieces hold for each of some numbered destinations."""

import pickle
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._extras import require
from .pieces import Progress, gather


def _packet_type() -> Any:
    """Not `object`, which Dask would convert to text."""
    import pandas
    import pyarrow

    return pandas.ArrowDtype(pyarrow.large_binary())


def _packed(cut: Callable[..., dict[int, Any]], index: int, *arguments: Any) -> Any:
    import pandas

    packets = {to: pickle.dumps(share, protocol=5) for to, share in cut(*arguments).items()}
    return pandas.DataFrame(
        {
            "to": np.array(list(packets), np.int64),
            "piece": np.full(len(packets), index, np.int64),
            "packet": pandas.Series(list(packets.values()), dtype=_packet_type()),
        }
    )


def _unpacked(join: Callable[..., Any], arrived: Any, known: Any) -> dict[int, Any]:
    # In the pieces' order, so that a retried shuffle gives the same bits.
    return {
        to: join([pickle.loads(packet) for packet in rows["packet"]], to, known)
        for to, rows in arrived.sort_values("piece").groupby("to")
    }


def shuffled(
    cut: Callable[..., dict[int, Any]],
    pieces: Sequence[tuple[Any, ...]],
    join: Callable[[list[Any], int, Any], Any],
    known: Any,
    destinations: int,
    progress: Progress,
) -> dict[int, Any]:
    """Return ``join(shares, destination, known)`` for each destination that gets a share from
    some ``cut(*piece)``. The shares wait on disk, so that no process holds them all."""
    delayed = require("dask", "dask").delayed
    packets = require("dask.dataframe", "dask").from_delayed(
        [delayed(_packed)(cut, index, *piece) for index, piece in enumerate(pieces)],
        meta={"to": "int64", "piece": "int64", "packet": _packet_type()},
        verify_meta=False,
    )
    arrivals = packets.shuffle("to", npartitions=destinations, ignore_index=True).to_delayed()
    parts = gather([delayed(_unpacked)(join, arrival, known) for arrival in arrivals], progress)
    return {to: result for part in parts for to, result in part.items()}
