"""The core's own parts, registered as any plugin's are."""

from ._plugins.hooks import Registrar, hookimpl

_TARGETS = {
    "method": {"compose": "_interfaces.method:compose"},
    "basis": {"hats": "_parts.hats:Hats"},
    "kernel": {
        "uniform": "_parts.kernels:Uniform",
        "density": "_parts.kernels:Density",
        "weights_of": "_parts.kernels:WeightsOf",
    },
    "regulariser": {
        "none": "_parts.regularisers:NoRegulariser",
        "ridge": "_parts.regularisers:Ridge",
        "laplace": "_parts.regularisers:Laplace",
    },
    "solver": {
        "cholesky": "_parts.least_squares:Cholesky",
        "pcg": "_parts.least_squares:ConjugateGradients",
    },
    "qoi": {
        "global": "_parts.qois:GlobalMean",
        "band": "_parts.qois:Band",
        "box": "_parts.qois:Box",
        "point": "_parts.qois:Point",
    },
}


@hookimpl
def tempavg_register(registry: Registrar) -> None:
    for kind, targets in _TARGETS.items():
        for name, target in targets.items():
            registry.add(kind, name, f"tempavg_core.{target}")
