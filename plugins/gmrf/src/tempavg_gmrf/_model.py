"""The parameters of the field and of its noise."""

import hashlib
from typing import Protocol

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._mesh import FocusedHats, Triangulation
from ._noise import Noise
from ._precision import Elements, Precision

# Gaps begin at coasts and ice edges, across which correlation is weaker than the sites suggest.
_LOG_RANGE_IN_GAPS = -0.35
_GAP_KM = 700.0
# Far from all sites log sd and log range are uncertain, by 0.4 and 0.3 in their priors. The mean of
# the square of such a number is that of one whose logarithm is larger by the variance.
_LOG_SD_FAR_AWAY = 0.4**2
_LOG_RANGE_FAR_AWAY = 0.3**2
_FAR_KM = 1500.0


class LearntModel(Protocol):
    """What other packages may ask of ``Gmrf.model``.

    `steps` are the first and last time that it was learnt from, if it was learnt, and `spread` is
    the variance then over the modelled one. `variances` are those of the field at some sites, and
    `misfit_variances` those of the detail and the noise.
    """

    @property
    def steps(self) -> tuple[np.datetime64, np.datetime64] | None: ...

    @property
    def spread(self) -> float: ...

    def variances(self, sites: ta.Sites) -> ta.Array: ...

    def misfit_variances(self, sites: ta.Sites) -> ta.Array: ...


@attrs.frozen(eq=False, kw_only=True)
class FieldModel:
    """A value is a mean, plus a Matérn field, plus detail finer than the mesh, plus noise.

    Attributes
    ----------
    logs
        The logarithms of the sd, the range in km and the anisotropy at the nodes of `mesh`.
    distances_km
        From each node to the nearest site that the model was learnt from; zero without any.
    detail
        The variance of the detail, as a share of the field's.
    steps
        The first and last time that the model was learnt from, if it was learnt.
    spread
        The variance in those steps over that which was modelled, once site offsets were taken out.
    """

    mesh: FocusedHats
    alpha: int
    logs: ta.Array
    distances_km: ta.Array
    detail: float
    noise: Noise
    steps: tuple[np.datetime64, np.datetime64] | None = None
    spread: float = 1.0

    @property
    def is_field(self) -> ta.Array:
        """Whether each logarithm varies in space, unlike one that is given or stationary."""
        return np.ptp(self.logs, axis=1) > 0

    @property
    def summary(self) -> str:
        """Typical values near the sites, and a checksum of all that the weights depend on."""
        weights = self.mesh.mass() * (1 - self.remoteness(_GAP_KM)) + 1e-12
        sd, range_km, _ = np.exp(np.average(self.logs, axis=1, weights=weights))
        settings = repr((self.mesh, self.alpha, self.detail, self.noise)).encode()
        arrays = self.logs.tobytes() + self.distances_km.tobytes()
        digest = hashlib.sha256(settings + arrays).hexdigest()
        return f"range {range_km:.0f} km, sd {sd:.3g}, noise {self.noise.sd:.3g}, id {digest[:12]}"

    def remoteness(self, scale_km: float) -> ta.Array:
        """At each node, 0 among the sites and 1 well over `scale_km` from them."""
        return -np.expm1(-((self.distances_km / scale_km) ** 2))

    def for_weights(self) -> "FieldModel":
        """With a shorter range in the gaps, so that they are filled with caution."""
        shifts = np.outer([0, _LOG_RANGE_IN_GAPS, 0], self.remoteness(_GAP_KM))
        return attrs.evolve(self, logs=self.logs + self.is_field[:, None] * shifts)

    def for_errors(self) -> "FieldModel":
        """With an allowance for not knowing the parameters far from all sites."""
        shifts = np.outer([_LOG_SD_FAR_AWAY, _LOG_RANGE_FAR_AWAY, 0], self.remoteness(_FAR_KM))
        return attrs.evolve(self, logs=self.logs + self.is_field[:, None] * shifts)

    def logs_at(self, places: ta.Sites) -> ta.Array:
        return (self.mesh.evaluate(places) @ self.logs.T).T

    def variances(self, sites: ta.Sites) -> ta.Array:
        """The variance of the field at each site."""
        return sites.per_site("variance", lambda s: np.exp(2 * self.logs_at(s)[0]), about=self)

    def misfit_variances(self, sites: ta.Sites) -> ta.Array:
        return self.noise.variances(sites) + self.detail * self.variances(sites)

    def precision(self, basis: ta.Basis) -> sparse.csr_array:
        """Q of the field's values at the nodes of a basis."""
        mesh = basis if isinstance(basis, FocusedHats) else Triangulation.of(basis)
        elements = Elements(mesh, self.alpha, mesh.size)
        return Precision.of(elements, self.logs_at(basis.nodes())).matrix()

    def root(self, mesh: FocusedHats) -> sparse.csr_array:
        """R, with RᵀR = Q, for α = 2."""
        elements = mesh.once("elements", lambda: Elements(mesh, 2, mesh.size))
        return Precision.of(elements, self.logs_at(mesh.nodes())).root()
