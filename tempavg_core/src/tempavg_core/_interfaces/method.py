"""A method: a rule that gives each reporting site a weight."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, TypeAlias

import attrs

from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import TempavgError
from .._plugins.builder import build
from .._plugins.registry import registry
from .._plugins.spec import Spec, files_named
from .basis import Basis
from .kernel import Kernel
from .part import Ingredient, Part, ingredients, spec_of, walk
from .regulariser import Regulariser
from .solver import Fit, Problem, Solver, WarmStart

_CAPABILITIES = {
    "basis.stiffness": "a basis with a stiffness matrix, or tempavg-algebra to work one out",
    "basis.mass": "a basis with a mass matrix, or tempavg-algebra to work one out",
    "basis.nodes": "a basis with nodes",
    "basis.elements": "a basis with elements",
    "kernel.weights": "a kernel with one weight for each site",
    "kernel.decay": "a kernel that decays with distance",
    "regulariser.zero": "regulariser=none",
}


class Method(Part):
    """Anything that can be solved for a network. Most methods are `Composed` of parts."""

    kind: ClassVar[str] = "method"
    _inherited = frozenset({"learn", "time"})

    @abstractmethod
    def solve(self, sites: Sites, warm_start: WarmStart | None = None) -> Fit:
        """Solve for the sites that report in one step.

        Parameters
        ----------
        sites
            The network.
        warm_start
            The solver's own notes from the step before; see `Problem`.

        Returns
        -------
        Fit
            It gives the weights for any QoI, and the field for any values.
        """

    if TYPE_CHECKING:

        def learn(self, anomalies: Observations) -> Method: ...

    def fingerprint(self, inventory: Sites) -> str:
        """Identify everything but the network on which this method's weights depend.

        The cache of weights is keyed on it. Override it if the weights depend on more than the
        spec, the files that it names and the members: on learnt parameters, say.

        Parameters
        ----------
        inventory
            All the sites, for a method that also looks at those that do not report.

        Returns
        -------
        str
            Text that differs whenever the weights may.
        """
        return self.spec + "".join(_fingerprints(self, inventory, skip=1))


MethodLike: TypeAlias = Method | Spec | str


def nested_fingerprint(part: Part, inventory: Sites) -> str:
    """Identify a part and all within it, whoever wrote them.

    Parameters
    ----------
    part, inventory
        A method or a QoI, and all the sites.

    Returns
    -------
    str
        The spec and the fingerprints.
    """
    return part.spec + "".join(_fingerprints(part, inventory, skip=0))


def _fingerprints(part: Part, inventory: Sites, skip: int) -> Iterator[str]:
    for one in itertools.islice(walk(part), skip, None):
        if isinstance(one, Method):
            yield one.fingerprint(inventory)
        elif isinstance(one, Ingredient):
            yield one.fingerprint()
    yield from (file["sha256"] for file in files_named(spec_of(part)))


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Composed(Method):
    """A method made of four parts, which are checked against each other here.

    Parameters
    ----------
    basis, kernel, regulariser, solver
        The parts as objects. `compose` takes specs too.
    """

    _spec_name = "compose"

    basis: Basis
    kernel: Kernel
    regulariser: Regulariser
    solver: Solver

    def __attrs_post_init__(self) -> None:
        for part in (self.solver, self.regulariser, self.kernel, self.basis):
            for need in sorted(part.needs):
                kind, capability = need.split(".")
                other = getattr(self, kind)
                if capability not in other.offers and not _has_quadrature_for(need):
                    wanted = _CAPABILITIES.get(need, f"a {kind} that offers {capability!r}")
                    raise TempavgError(
                        f"The {part.kind} {part.spec} cannot work with the {kind} {other.spec}: "
                        f"it needs {wanted}."
                    )
            if reason := part.refusal(self):
                raise TempavgError(f"The {part.kind} {part.spec} cannot be used here: {reason}")

    def solve(self, sites: Sites, warm_start: WarmStart | None = None) -> Fit:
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

    def _learn_together(self, anomalies: Observations) -> Part:
        method = self
        for part in ingredients(self):
            if (learnt := part.learn_within(method, anomalies)) is not part:
                method = method.replacing(part, learnt)
        return method


def _has_quadrature_for(need: str) -> bool:
    """Whether `Basis` can fall back on a service, as it does for stiffness and mass."""
    return registry().has("service", f"{need.removeprefix('basis.')}_by_quadrature")


def compose(
    basis: Basis | str,
    kernel: Kernel | Method | str = "uniform",
    regulariser: Regulariser | str = "none",
    solver: Solver | str = "cholesky",
) -> Composed:
    """Make a method from parts, each given as an object or a spec.

    Parameters
    ----------
    basis
        The space that approximates the field.
    kernel
        How much each site's misfit counts. A method stands for its weights.
    regulariser
        The penalty on the coefficients.
    solver
        How the weights follow from the other three.

    Returns
    -------
    Composed
        The method. It is an error if the parts cannot work together.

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
