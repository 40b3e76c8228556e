"""From parsed arguments to the text to print."""

from argparse import Namespace
from typing import Any

from .calls import Call, read_call
from .checks import check_flags, is_distributed
from .figures import save_figure
from .flags import KEYWORDS, function_of
from .formats import formatted
from .label_order import notes_on_order
from .on_dask import run_on_dask
from .respelling import as_flags, without_positions


def execute(args: Namespace) -> str:
    check_flags(args)
    keywords = {name: value for name, value in vars(args).items() if name in KEYWORDS}
    if is_distributed(args):
        return formatted(run_on_dask(args, keywords), (), args.format, args.top)
    call = read_call(args, keywords)
    result = _analyse(args, call)
    notes = [*call.table.notes, *notes_on_order(args, call.table, result)]
    if args.plot:
        notes += save_figure(args, call, result)
    if args.top is None or args.command != "screen":
        return formatted(result, notes, args.format, args.top)
    # The table of the top columns has no notes of its own, so the screen's are passed with it.
    own = result.notes if args.format in ("csv", "json") else result._printed_notes()
    return formatted(result.top(args.top), [*notes, *map(as_flags, own)], args.format)


def _analyse(args: Namespace, call: Call) -> Any:
    try:
        return function_of(args.command)(*call.positional, data=call.table.data, **call.keywords)
    except ValueError as error:
        if args.tally:
            raise ValueError(without_positions(str(error))) from None
        raise
