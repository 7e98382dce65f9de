"""The space of a field's leading patterns."""

import hashlib
from pathlib import Path

import attrs
import numpy as np

import tempavg_core as ta

from ._field import read_anomalies
from ._patterns import Patterns, learn_patterns


@attrs.frozen(eq=False)
class Eof(ta.Basis):
    """A constant, and the leading empirical orthogonal functions of a NetCDF field.

    Parameters
    ----------
    path
        A gap-free global field over time, latitude and longitude.
    modes
        How many patterns to keep; by default all that the field has, up to 300.
    years
        The years to learn from, as ``1961-1990``; by default all.
    variable
        The field's name, where the file has several.
    """

    path: str
    modes: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(attrs.validators.ge(1))
    )
    years: str | None = None
    variable: str | None = None
    # Fields, so that they travel to Dask workers, which may not see the file.
    patterns: Patterns = attrs.field(init=False, repr=False)
    sha256: str = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        try:
            with Path(self.path).open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise ta.TempavgError(f"cannot read {self.path}: {error.strerror}.") from None
        grid, anomalies = read_anomalies(self.path, self.variable, self.years)
        object.__setattr__(self, "patterns", learn_patterns(grid, anomalies, self.modes))
        object.__setattr__(self, "sha256", digest)

    @property
    def size(self) -> int:
        return 1 + len(self.patterns.variances)

    def fingerprint(self) -> str:
        return self.sha256

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        modes = self.patterns.grid.interpolation(sites) @ self.patterns.values
        return np.column_stack([np.ones(len(sites)), modes])

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        # Gathering the quadrature on the grid saves evaluating every mode at every point.
        points, weights = qoi.quadrature(self.spacing_km)
        on_grid = self.patterns.grid.interpolation(points).T @ weights
        return np.r_[weights.sum(), on_grid @ self.patterns.values]
