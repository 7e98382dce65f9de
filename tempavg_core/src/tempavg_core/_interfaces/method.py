"""A method: a rule that gives each reporting site a weight."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar

import attrs

from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import TempavgError
from .._plugins.builder import build
from .basis import Basis
from .kernel import Kernel
from .part import Part
from .regulariser import Regulariser
from .solver import Fit, Problem, Solver

_CAPABILITIES = {
    "basis.stiffness": "a basis with a stiffness matrix",
    "basis.mass": "a basis with a mass matrix",
    "basis.nodes": "a basis with nodes",
    "basis.elements": "a basis with elements",
    "kernel.weights": "a kernel with one weight for each site",
    "kernel.decay": "a kernel that decays with distance",
    "regulariser.zero": "regulariser=none",
}


class Method(Part):
    """Anything that can be solved for a network. Most methods are `Composed` of parts."""

    kind: ClassVar[str] = "method"
    _optional = ("learn",)

    @abstractmethod
    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        """Solve for the sites that report in one step."""

    def learn(self, anomalies: Observations) -> Method:
        """Optional: this method with its free parameters estimated from the data."""
        return self

    def fingerprint(self, inventory: Sites) -> str:
        """Text that changes whenever the weights for a given network would.

        It keys the cache of weights. Override it if they depend on more than the spec: on a file,
        on learnt parameters or on sites that do not report.
        """
        return self.spec


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Composed(Method):
    """A method made of four parts, which are checked against each other here."""

    basis: Basis
    kernel: Kernel
    regulariser: Regulariser
    solver: Solver

    def __attrs_post_init__(self) -> None:
        for part in (self.solver, self.regulariser, self.kernel, self.basis):
            for need in sorted(part.needs):
                kind, capability = need.split(".")
                if capability not in (other := getattr(self, kind)).offers:
                    wanted = _CAPABILITIES.get(need, f"a {kind} that offers {capability!r}")
                    raise TempavgError(
                        f"The {part.kind} {part.spec} cannot work with the {kind} {other.spec}: "
                        f"it needs {wanted}."
                    )
            if reason := part.refusal(self):
                raise TempavgError(f"The {part.kind} {part.spec} cannot be used here: {reason}")

    def fingerprint(self, inventory: Sites) -> str:
        return self.spec + self.basis.fingerprint()

    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        basis = self.basis.for_network(sites)
        problem = Problem(
            sites=sites,
            basis=basis,
            kernel=self.kernel,
            regulariser=self.regulariser,
            warm_start={} if warm_start is None else warm_start,
            basis_is_shared=basis is self.basis,
        )
        return self.solver.solve(problem)


def compose(
    basis: Basis | str,
    kernel: Kernel | Method | str = "uniform",
    regulariser: Regulariser | str = "none",
    solver: Solver | str = "cholesky",
) -> Composed:
    """A method from parts, each given as an object or a spec.

    Examples
    --------
    >>> method = compose("hats(h=4)", regulariser="laplace(strength=0.01)", solver="pcg")
    >>> method.basis.size
    162
    """
    return Composed(
        basis=build("basis", basis),
        kernel=build("kernel", kernel),
        regulariser=build("regulariser", regulariser),
        solver=build("solver", solver),
    )
