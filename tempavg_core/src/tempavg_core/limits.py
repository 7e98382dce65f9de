"""Sizes past which a request is refused before memory is taken. Assign to one to raise it."""

from . import _resources
from ._errors import TempavgError
from ._notes import status as _status

SPEC_NESTING = 16
SPEC_LENGTH = 10_000
TIME_STEPS = 1_000_000
BASIS_SIZE = 3_000_000
DENSE_BYTES = 2 * 2**30
FACTOR_BYTES = 8 * 2**30
UNPACKED_BYTES = 16 * 2**30
UNPACKED_RATIO = 200
ARCHIVE_NESTING = 8

_CHECKED_BYTES = 2**26
_ANNOUNCED_BYTES = 2**30


def check_memory(needed: float, what: str, advice: str) -> None:
    """Refuse work for which the machine lacks memory, and announce work that needs over 1 GB.

    Tasks of `map_tasks` that fit only alone are run one at a time. The environment variable
    ``TEMPAVG_MEMORY_GB`` sets what the process may use, in place of what the machine has.

    Parameters
    ----------
    needed
        The bytes that are about to be taken.
    what, advice
        The subject of the message's sentence, and a sentence on how to need less.
    """
    if needed < _CHECKED_BYTES:
        return
    free = _resources.free_bytes()
    tasks = _resources.tasks_at_once.get()
    if tasks > 1 and tasks * needed > free:
        raise _resources.Crowded
    forecast = f"{what} needs about {needed / 2**30:.1f} GB of memory"
    if needed > free:
        raise TempavgError(
            f"{forecast}, and {free / 2**30:.1f} GB are free. {advice} To try anyway, set "
            f"{_resources.SETTING} to what the run may use."
        )
    if needed > _ANNOUNCED_BYTES:
        _status(f"{forecast}.", once=True)


def check_basis_size(size: float, what: str) -> None:
    """Refuse a basis or mesh with more than `BASIS_SIZE` functions.

    Parameters
    ----------
    size, what
        The number of functions, and the subject of the error's sentence.
    """
    if size > BASIS_SIZE:
        raise TempavgError(
            f"{what} has more functions than the limit of {BASIS_SIZE:,}. Choose a coarser one."
        )


def check_dense(rows: int, columns: int, what: str) -> None:
    """Refuse a dense matrix of more than `DENSE_BYTES`, or of more than is free.

    Parameters
    ----------
    rows, columns, what
        The matrix's shape, and the subject of the error's sentence.
    """
    needed = 8 * rows * columns
    if needed > DENSE_BYTES:
        raise TempavgError(
            f"{what} needs a dense {rows:,} × {columns:,} matrix ({needed / 2**30:.1f} GB), over "
            f"the limit of {DENSE_BYTES / 2**30:.0f} GB. Use fewer sites or a smaller basis."
        )
    check_memory(needed, what, "Use fewer sites or a smaller basis.")
