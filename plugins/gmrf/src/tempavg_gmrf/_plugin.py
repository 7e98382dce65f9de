"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "gmrf", "tempavg_gmrf._method:Gmrf")
    registry.add("basis", "focused_hats", "tempavg_gmrf._mesh:FocusedHats")
    registry.add("kernel", "gmrf_noise", "tempavg_gmrf._method:GmrfNoise")
    registry.add("regulariser", "gmrf_prior", "tempavg_gmrf._method:GmrfPrior")
    registry.add("regulariser", "matern", "tempavg_gmrf._matern:Matern")
    registry.add("kernel", "noise", "tempavg_gmrf._noise:Noise")
    registry.add("solver", "free_mean", "tempavg_gmrf._kriging:FreeMean")
    registry.add("method", "coupled", "tempavg_gmrf._coupled:Coupled")
    registry.add("basis", "two_surfaces", "tempavg_gmrf._surfaces:TwoSurfaces")
    registry.add("kernel", "coupled_noise", "tempavg_gmrf._coupled:CoupledNoise")
    registry.add("regulariser", "coupled_prior", "tempavg_gmrf._coupled:CoupledPrior")
