"""Running a command on Parquet files that are larger than memory."""

import contextlib
import sys
from argparse import Namespace
from typing import Any

from .._extras import require
from .calls import one_or_list
from .flags import function_of

#: How many seconds to wait for a cluster's scheduler.
_TIMEOUT = 10


def _as_printed(part: Any, value: str) -> Any:
    """Return a partition whose labels of single precision are the doubles that print like them."""
    for name in part.columns[(part.dtypes == "float32[pyarrow]") & (part.columns != value)]:
        part = part.astype({name: "utf8[pyarrow]"}).astype({name: "float64[pyarrow]"})
    return part


def run_on_dask(args: Namespace, keywords: dict[str, Any]) -> Any:
    from .._distributed.parquet import read_parquet  # It imports Dask.

    (value,) = args.value
    data = read_parquet(args.files[0], value, *args.group, *(args.by or ()))
    data = data.map_partitions(_as_printed, value, meta=data, enforce_metadata=False)
    keywords = {"progress": sys.stderr.isatty(), **keywords}
    if args.by:
        keywords["by"] = args.by
    with contextlib.ExitStack() as stack:
        if args.scheduler:
            client = require("distributed", "dask").Client(args.scheduler, timeout=_TIMEOUT)
            stack.enter_context(client)
        return function_of(args.command)(value, one_or_list(args.group), data=data, **keywords)
