"""Pieces of messages."""

import json
import shlex
from collections.abc import Iterable, Mapping
from contextvars import ContextVar

#: Whether messages are for a user of the command line, and not of Python.
on_command_line: ContextVar[bool] = ContextVar("tempavg_on_command_line", default=False)


def option(keyword: str, *values: object, flag: str | None = None) -> str:
    """Write an option for a message: as a flag on the command line, and as a keyword in Python.

    Call it when the message is made, not on import.

    Parameters
    ----------
    keyword
        Its name in Python.
    *values
        The value to advise, or several to choose from. True and False are for switches, and a list
        or a mapping is for a flag that is repeated.
    flag
        Its name on the command line, where that does not follow from the keyword.

    Returns
    -------
    str
        Text that the user can paste, such as ``--anomalies none`` or ``anomalies="none"``.

    Examples
    --------
    >>> print(f"Choose another {option('base')}, or {option('anomalies', 'fit', 'none')}.")
    Choose another `base`, or anomalies="fit" or "none".
    """
    if not on_command_line.get():
        literals = [_literal(value) for value in values]
        return f"{keyword}={_any_of(literals)}" if values else f"`{keyword}`"
    flag = flag or f"--{keyword.replace('_', '-')}"
    match values:
        case [] | [True]:
            return flag
        case [False]:
            return flag.replace("--", "--no-")
        case [Mapping() as pairs]:
            return option(keyword, [f"{key}={one}" for key, one in pairs.items()], flag=flag)
        case [list() as items]:
            return " ".join(option(keyword, item, flag=flag) for item in items)
    return f"{flag} {_any_of([shlex.quote(str(value)) for value in values])}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """List names for a message.

    Parameters
    ----------
    names, most
        The names, and how many of them to show.

    Returns
    -------
    str
        The first few, and the number of the others.
    """
    texts = [str(name) for name in names]
    others = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + others


def _literal(value: object) -> str:
    return str(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)


def _any_of(texts: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
