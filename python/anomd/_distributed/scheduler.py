"""Running tasks on whichever of Dask's schedulers is current."""

from collections.abc import Callable
from typing import Any

from .._extras import require
from .._types import Progress

# Only a call that runs on Dask imports this package.
dask = require("dask", "dask")
delayed = dask.delayed

#: A task merges so many parts, which its worker must hold at once.
_BRANCHES = 4


def as_node(value: Any) -> Any:
    """Return one node of the graph for a value that many tasks read."""
    return delayed(value, traverse=False)


def merged_in_tree(merge: Callable[..., Any], parts: list[Any]) -> Any:
    """Return the task that merges all the delayed parts, a few neighbours at a time."""
    while True:
        starts = range(0, len(parts), _BRANCHES)
        parts = [delayed(merge)(*parts[start : start + _BRANCHES]) for start in starts]
        if len(parts) == 1:
            return parts[0]


def _client() -> Any:
    """Return the `distributed.Client` that Dask would use, if any."""
    owner = getattr(dask.base.get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "gather") else None


def workers_memory() -> int:
    """Return the bytes that the current scheduler's workers may use together; 0 if unknown."""
    client = _client()
    if client is None:
        try:
            return int(require("distributed.system", "dask").MEMORY_LIMIT)
        except ImportError:  # The local schedulers do without that package.
            return 0
    limits = (worker["memory_limit"] for worker in client.scheduler_info()["workers"].values())
    return sum(limit for limit in limits if limit is not None)


def gather(tasks: list[Any], progress: Progress = None) -> list[Any]:
    """Compute delayed tasks on the current scheduler, and report the share that is done. A
    `distributed.Client` tells only of these tasks, and not of those that they wait for."""
    if progress is None:
        return list(dask.compute(*tasks))
    client = _client()
    if client is not None:
        futures = client.compute(tasks)
        for done, future in enumerate(require("distributed", "dask").as_completed(futures), 1):
            if future.status != "finished":
                future.result()  # This raises the task's error at once.
            progress(done / len(futures))
        return list(client.gather(futures))

    def after_task(key: Any, result: Any, graph: Any, state: Any, worker: Any) -> None:
        left = sum(len(state[name]) for name in ("ready", "waiting", "running"))
        progress(len(state["finished"]) / (len(state["finished"]) + left))

    # Of Dask's five hooks, the fourth follows each task. They are passed to this computation alone,
    # since a `Callback` context would reach other threads' computations too.
    return list(dask.compute(*tasks, callbacks=[(None, None, None, after_task, None)]))
