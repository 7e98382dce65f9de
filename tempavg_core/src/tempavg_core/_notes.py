"""Notes to the user, and progress on long work."""

import functools
import html
import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_collector: ContextVar[dict[str, str] | None] = ContextVar("tempavg_notes", default=None)
_said: set[str] = set()

SECONDS_BETWEEN_LINES = 30.0


def note(message: str, *, topic: str | None = None) -> None:
    """Tell the user something that bears on the result.

    Outside `collect_notes` the note is logged as a warning of the logger ``tempavg``.

    Parameters
    ----------
    message
        One or more sentences. Write the options that they name with `option`.
    topic
        In a series, notes with one topic are shown once, with the number of steps that raised them.
    """
    notes = _collector.get()
    if notes is None:
        logging.getLogger("tempavg").warning(message)
    else:
        notes.setdefault(topic or message, message)


@contextmanager
def collect_notes(*, forward: bool = False) -> Iterator[dict[str, str]]:
    """Gather the notes that are raised within a ``with`` block.

    Parameters
    ----------
    forward
        Whether to pass them on when the block ends.

    Yields
    ------
    dict
        The first message of each topic.

    Examples
    --------
    >>> with collect_notes() as notes:
    ...     note("Two sites share a place.", topic="twins")
    >>> notes
    {'twins': 'Two sites share a place.'}
    """
    notes: dict[str, str] = {}
    token = _collector.set(notes)
    try:
        yield notes
    finally:
        _collector.reset(token)
        if forward:
            for topic, message in notes.items():
                note(message, topic=topic)


def status(message: str, *, once: bool = False) -> None:
    """Say at once what is going on. Unlike a note, it is no part of the result.

    Parameters
    ----------
    message, once
        The sentence, and whether to say it only the first time.
    """
    if os.environ.get("TEMPAVG_QUIET") or (once and message in _said):
        return
    if once:
        _said.add(message)
    # Python shows warnings by default, and the command shows both levels.
    is_watched = _is_in_notebook() or _is_on_terminal()
    logging.getLogger("tempavg").log(logging.WARNING if is_watched else logging.INFO, message)


def progress(
    items: Iterable[T], label: str, total: int | None = None, *, bar: bool = True
) -> Iterator[T]:
    """Iterate with a progress bar, shown on a terminal or in a notebook after a second.

    Elsewhere, as in a batch job, a line is logged every half minute.

    Parameters
    ----------
    items, label, total
        What to iterate over, the bar's title, and the count if `items` has no length.
    bar
        False gives only the lines, as suits a loop within a task.

    Yields
    ------
    object
        Each item.
    """
    total = len(items) if isinstance(items, Sized) else total
    if bar and _is_in_notebook():
        yield from _in_notebook(items, label, total)
    elif bar and _is_on_terminal():
        yield from _bar()(items, desc=label, total=total, delay=1, leave=False, miniters=1)
    else:
        yield from _in_lines(items, label, total)


def _in_lines(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            status(f"{label}: {_count(done, total)} done.")
            last = time.monotonic()


def _is_in_notebook() -> bool:
    return "ipykernel" in sys.modules and bool(sys.modules["IPython"].get_ipython())


def _is_on_terminal() -> bool:
    return bool(getattr(sys.stderr, "isatty", bool)())


def _count(done: int, total: int | None) -> str:
    return f"{done:,} of {total:,}" if total else f"{done:,}"


@functools.cache
def _bar() -> Any:
    """tqdm without its watching thread, beside which no worker process could be forked."""
    from tqdm import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0})


def _in_notebook(items: Iterable[T], label: str, total: int | None) -> Iterator[T]:
    """The browser's own bar. That of tqdm needs ipywidgets, which many kernels lack."""
    bar = None
    due = time.monotonic() + 1
    display = sys.modules["IPython"].display.display
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due:
                count = _count(done, total)
                share = f' value="{done}" max="{total}"' if total else ""
                text = f"{html.escape(label)} <progress{share}></progress> {count}"
                shown = {"text/html": text, "text/plain": f"{label}: {count}"}
                if bar is None:
                    bar = display(shown, raw=True, display_id=True)
                else:
                    bar.update(shown, raw=True)
                due = time.monotonic() + 0.25
            yield item
    finally:
        if bar is not None:
            bar.update({"text/html": "", "text/plain": ""}, raw=True)
