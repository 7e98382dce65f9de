"""Sizes past which a request is refused before memory is taken. Assign to one to raise it."""

from ._errors import TempavgError

SPEC_NESTING = 16
SPEC_LENGTH = 10_000
TIME_STEPS = 1_000_000
BASIS_SIZE = 3_000_000
DENSE_BYTES = 2 * 2**30
FACTOR_BYTES = 8 * 2**30
UNPACKED_BYTES = 16 * 2**30
UNPACKED_RATIO = 200
ARCHIVE_NESTING = 8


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
    """Refuse a dense matrix of more than `DENSE_BYTES`.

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
