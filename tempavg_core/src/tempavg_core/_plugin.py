"""The core's own parts and commands, registered as any plugin's are."""

from ._plugins.hooks import Registrar, hookimpl

_TARGETS = {
    "method": {
        "auto": "_analysis.auto:Auto",
        "compose": "_interfaces.method:compose",
        "spacetime": "_parts.spacetime:spacetime",
    },
    "basis": {"hats": "_parts.hats:Hats", "spacetime": "_parts.spacetime:SpaceTime"},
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
        "during": "_parts.during:During",
    },
    "writer": {
        "csv": "_results.csv_file:write_csv",
        "json": "_results.json_file:write_json",
    },
    "command": {
        "apply": "_commands.apply:apply",
        "average": "_commands.average:average",
        "demo": "_commands.demo:demo",
        "check": "_commands.check:check",
        "new-plugin": "_commands.new_plugin:new_plugin",
        "inspect": "_commands.inspect:inspect",
        "list": "_commands.listing:list_parts",
        "weights": "_commands.weights:weights",
    },
}


@hookimpl
def tempavg_register(registry: Registrar) -> None:
    for kind, targets in _TARGETS.items():
        for name, target in targets.items():
            registry.add(kind, name, f"tempavg_core.{target}")
