"""The parameters of the field and of its noise, and the parts of a method that follow from them."""

import hashlib

import attrs
import numpy as np

import tempavg_core as ta

from ._mesh import FocusedHats
from ._noise import Noise
from ._precision import Elements, Precision

# Gaps begin at coasts and ice edges, across which correlation is weaker than the sites suggest.
_LOG_RANGE_IN_GAPS = -0.35


@attrs.frozen(eq=False, kw_only=True)
class FieldModel:
    """A value is a mean, plus a Matérn field, plus detail finer than the mesh, plus noise.

    Attributes
    ----------
    logs
        The logarithms of the sd, the range in km and the anisotropy at the nodes of `mesh`.
    gaps
        At each node, 0 among the sites that the model was learnt from and 1 far from them.
    detail
        The variance of the detail, as a share of the field's.
    steps
        The first and last time that the model was learnt from, if it was learnt.
    spread
        The variance in those steps over that which was modelled, once site means were taken out.
    """

    mesh: FocusedHats
    alpha: int
    logs: ta.Array
    gaps: ta.Array
    detail: float
    noise: Noise
    steps: tuple[np.datetime64, np.datetime64] | None = None
    spread: float = 1.0

    @property
    def summary(self) -> str:
        """Typical values near the sites, and a checksum of all that the weights depend on."""
        weights = self.mesh.mass() * (1 - self.gaps) + 1e-12
        sd, range_km, _ = np.exp(np.average(self.logs, axis=1, weights=weights))
        settings = repr((self.mesh, self.alpha, self.detail, self.noise)).encode()
        digest = hashlib.sha256(settings + self.logs.tobytes() + self.gaps.tobytes()).hexdigest()
        return f"range {range_km:.0f} km, sd {sd:.3g}, noise {self.noise.sd:.3g}, id {digest[:12]}"

    def logs_at(self, places: ta.Sites) -> ta.Array:
        return (self.mesh.evaluate(places) @ self.logs.T).T

    def variances(self, sites: ta.Sites) -> ta.Array:
        """The variance of the field at each site."""
        return sites.per_site("variance", lambda s: np.exp(2 * self.logs_at(s)[0]), about=self)

    def misfit_variances(self, sites: ta.Sites) -> ta.Array:
        return self.noise.variances(sites) + self.detail * self.variances(sites)


@attrs.frozen(eq=False)
class FieldPrior(ta.Regulariser):
    """The precision of a model's field; if `cautious`, with a shorter range in the gaps."""

    model: FieldModel
    cautious: bool = False

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        assert isinstance(basis, FocusedHats)
        model, nodes = self.model, basis.nodes()
        logs = model.logs_at(nodes)
        if self.cautious:
            logs[1] += _LOG_RANGE_IN_GAPS * (model.mesh.evaluate(nodes) @ model.gaps)
        return Precision.of(Elements(basis, model.alpha, basis.size), logs).matrix()


@attrs.frozen(eq=False)
class Misfit(ta.Kernel):
    """The precision of a model's noise and detail together."""

    model: FieldModel

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        return 1 / self.model.misfit_variances(sites)
