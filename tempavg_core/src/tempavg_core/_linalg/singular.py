"""How a factorisation fails. It stands alone so that dense solves need not load numba."""


class Singular(ArithmeticError):
    """The matrix is not positive definite to working precision."""
