"""What is assumed of the sd, range and anisotropy before the data, and where there are none.

The logarithm of each is a sum of functions of latitude and of a smooth random field.
"""

import attrs
import numpy as np
from scipy import sparse
from scipy.special import expit

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor, SparseCholesky

from ._mesh import FocusedHats
from ._precision import Elements, Precision

DEFAULT_SD = 0.7
DEFAULT_NOISE = 0.2
DEFAULT_DETAIL = 0.02
_DEFAULT_RANGE_KM = 3000.0

# The mean and sd of the coefficient of each function of latitude, for log sd, log range and log
# anisotropy. Temperature varies most over polar land and ice, and is drawn out along parallels.
_LATITUDE_TERMS = (
    {"constant": (0.0, 1.0), "sine squared": (0.5, 0.5), "polar": (0.8, 0.5)},
    {"constant": (np.log(_DEFAULT_RANGE_KM), 1.0), "tropical": (0.0, 0.3)},
    {"constant": (0.3, 0.5), "tropical": (0.0, 0.5)},
)
# The sd of the random field in each logarithm, and that field's own range and anisotropy.
_FIELD_SDS = (0.4, 0.3, 0.3)
_FIELD_RANGE_KM = 7000.0
_FIELD_ANISOTROPY = 2.0
# Roughly what one step at one observed node tells of each logarithm (its Fisher information).
_INFORMATION = (1.0, 0.5, 0.3)


def polar_share(places: ta.Sites) -> ta.Array:
    """From 0 in middle latitudes to 1 near the poles."""
    return expit((np.abs(places.lat) - 57) / 5)


def latitude_functions(places: ta.Sites) -> dict[str, ta.Array]:
    """All but the constant have a mean of about zero over the globe."""
    return {
        "constant": np.ones(len(places)),
        "sine squared": places.xyz[:, 2] ** 2 - 1 / 3,
        "polar": polar_share(places) - 0.17,
        "tropical": np.exp(-((places.lat / 20) ** 2)) - 0.3,
    }


def prior_means(places: ta.Sites, *, by_latitude: bool) -> ta.Array:
    """The three logarithms, (3, places), for data of unit scale."""
    functions = latitude_functions(places)
    return np.array(
        [
            sum(
                mean * functions[name]
                for name, (mean, _) in terms.items()
                if by_latitude or name == "constant"
            )
            for terms in _LATITUDE_TERMS
        ]
    )


@attrs.frozen(eq=False)
class Departure:
    """One logarithm's departure from its prior mean: `design` β, with β ~ N(0, `precision`⁻¹).

    The optimiser moves v, where β = A⁻¹ R v and A = R Rᵀ is near the posterior precision of β, so
    that all directions are about equally stiff.
    """

    design: sparse.csr_array
    precision: sparse.csr_array
    _factor: CholeskyFactor
    _root: sparse.csr_array

    @property
    def size(self) -> int:
        return self.design.shape[1]

    def coefficients(self, v: ta.Array) -> ta.Array:
        return self._factor.solve(self._root @ v)

    def by_v(self, by_coefficients: ta.Array) -> ta.Array:
        return self._factor.solve(by_coefficients) @ self._root


def departures(
    mesh: FocusedHats, free: list[int], sites: ta.Array, replicates: float, *, stationary: bool
) -> dict[int, Departure]:
    """For each free logarithm; `sites` is the number of sites at each node."""
    observed = replicates * np.minimum(sites, 1)
    # Given few steps, a free sd would draw the weather of those steps, not its variance.
    freedom = 0 if stationary else np.clip((replicates - 2) / 10, 0, 1)
    functions = latitude_functions(mesh.nodes())
    logs = np.outer(np.log([1, _FIELD_RANGE_KM, _FIELD_ANISOTROPY]), np.ones(mesh.size))
    smooth = Precision.of(Elements(mesh, 2, mesh.size), logs).matrix()
    found = {}
    for which in free:
        terms = _LATITUDE_TERMS[which]
        names = ["constant"] if stationary else list(terms)
        columns = [sparse.csr_array(np.column_stack([terms[n][1] * functions[n] for n in names]))]
        blocks = [sparse.eye_array(len(names))]
        if freedom > 0:
            columns.append(freedom * _FIELD_SDS[which] * sparse.eye_array(mesh.size))
            blocks.append(smooth)
        design = sparse.csr_array(sparse.hstack(columns))
        precision = sparse.csr_array(sparse.block_diag(blocks))
        stiffness = precision + (design.T * (_INFORMATION[which] * observed)) @ design
        factor = SparseCholesky(stiffness).factor(stiffness)
        found[which] = Departure(design, precision, factor, factor.root())
    return found
