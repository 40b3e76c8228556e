"""Reading a command's files, and making of their columns the arguments of its function."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._api.tally import Tally
from .._extras import require
from .._files import ReadOptions, Table, find_files, read_table
from .control import control_among
from .flags import IN_BLOCKS, PAIRED, TWO_SAMPLES, parameters_of

#: A count in plain digits. Three digits after a point could be thousands, and are refused.
_COUNT = r"^-?\d+(\.(\d{1,2}|\d{4,}))?(e\+?\d+)?$"


class Call(NamedTuple):
    """A command's arguments to its function, and the same data as a figure takes them."""

    table: Table
    positional: list[Any]
    keywords: dict[str, Any]
    #: A figure's positional arguments: the values, and the groups unless the table is wide.
    drawn: list[Any]
    #: A figure's ``blocks``: a column's name, True if the rows are the blocks, or None.
    blocks: Any


def one_or_list(names: Sequence[str]) -> Any:
    return names[0] if len(names) == 1 else list(names)


def read_call(args: Namespace, keywords: dict[str, Any]) -> Call:
    """Read the files. The `keywords` are those of the analysis, which name no column."""
    table, roles = _read(args)
    groups = roles.pop("groups", None)
    blocks = roles.pop("blocks", None)
    keywords = keywords | roles
    if "control" in keywords:
        labels = list(table.values) if args.wide else _distinct_labels(table, groups)
        keywords["control"] = control_among(keywords["control"], labels)
    if args.wide or groups is None:
        return _call_without_groups(args, table, keywords)

    are_many = args.command == "screen" or args.all_values
    values = list(table.values) if are_many else one_or_list(table.values)
    if not args.factor:
        groups = one_or_list(groups)
    if blocks is not None:
        keywords["blocks"] = blocks[0]
    positional = [values, groups]
    if _takes_two_samples(args):  # Its second positional argument is the second sample.
        positional = [values]
        keywords["groups"] = groups
    return Call(table, positional, keywords, drawn=[values, groups], blocks=keywords.get("blocks"))


def _takes_two_samples(args: Namespace) -> bool:
    return args.command in TWO_SAMPLES


def _is_paired(args: Namespace) -> bool:
    return args.block is not None or args.command in (*IN_BLOCKS, *PAIRED)


def _call_without_groups(args: Namespace, table: Table, keywords: dict[str, Any]) -> Call:
    """Make the call for a wide table, or for a single sample."""
    names = list(table.values)
    if args.wide and _takes_two_samples(args) and len(names) != 2:
        raise ValueError(
            f"this test compares two columns, not {len(names):,}: name them with --value"
        )
    if args.block is not None and args.command not in (*IN_BLOCKS, *PAIRED):
        keywords["blocks"] = True
    positional = names if _takes_two_samples(args) else [names]
    blocks = True if _is_paired(args) else None
    return Call(table, positional, keywords, drawn=[names], blocks=blocks)


def _distinct_labels(table: Table, groups: list[str]) -> list[Any]:
    """Return the groups' labels, as tuples if they cross several columns."""
    if isinstance(table.data, Tally):
        rows = table.data._combinations(groups)
    else:
        columns = table.frame.select(map(table.frame.get_column, groups))
        rows = columns.unique(maintain_order=True).rows()
    return [row if len(row) > 1 else row[0] for row in rows]


def _read(args: Namespace) -> tuple[Table, dict[str, Any]]:
    """Return the table, whose values are the analysed ones, and the argument for each other role:
    the file's own names for its columns, or for the counts an array."""
    flags = {
        "groups": args.group or args.factor,
        "blocks": args.block,
        "by": args.by,
        "strata": args.strata,
        "subjects": args.subjects,
        "counts": args.counts,
    }
    given = {role: names for role, names in flags.items() if names}
    table = _read_files(args, [name for names in given.values() for name in names])
    # The table has its labels in the order asked for, and then any weight variable of the file.
    labels = iter(table.labels)
    roles: dict[str, Any] = {role: [next(labels) for _ in names] for role, names in given.items()}
    weight = next(labels, None)
    if args.covariates:
        roles["covariates"] = list(table.values[len(args.value) :])
        table = replace(table, values=table.values[: len(args.value)])
    if args.counts:
        roles["counts"] = _counts(table.frame[roles["counts"][0]])
    elif weight:
        counts = table.frame[weight].to_numpy()
        if counts.dtype.kind in "fiu" and ((counts >= 0) & (counts % 1 == 0)).all():
            roles["counts"] = counts
            note = f"The file's weight variable, {weight!r}, was taken as counts of rows."
        else:
            note = f"The file's weight variable, {weight!r}, does not count rows, and was not used."
        table = replace(table, notes=(*table.notes, note))
    return table, roles


def _read_files(args: Namespace, labels: list[str]) -> Table:
    values = [*args.value, *args.covariates] if args.value and args.covariates else args.value
    if args.tally:
        require("polars", "cli")
        from .tallying import tally_files  # It imports Polars.

        return tally_files(args, values, labels)
    paired = _is_paired(args)
    takes_counts = "counts" in parameters_of(args.command)
    return read_table(
        find_files(args.files),
        values=values,
        labels=labels,
        options=ReadOptions.from_flags(args),
        wide=args.wide,
        paired=paired,
        counted=takes_counts and not (args.counts or paired or args.wide),
    )


def _counts(column: Any) -> Any:
    """Return as numbers a column of counts, which was read as labels."""
    text = column.cast(str)
    faults = text.filter(~text.str.contains(_COUNT))
    if len(faults):
        raise ValueError(
            f"column {column.name!r} has {faults[0]!r}: write each count in plain digits"
        )
    return text.cast(float)
