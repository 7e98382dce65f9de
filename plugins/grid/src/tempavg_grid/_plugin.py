"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "grid", "tempavg_grid._methods:grid")
    registry.add("method", "cone", "tempavg_grid._methods:cone")
    registry.add("basis", "grid", "tempavg_grid._rings:LatLon")
    registry.add("basis", "giss", "tempavg_grid._rings:Giss")
    registry.add("basis", "cubed_sphere", "tempavg_grid._polyhedra:CubedSphere")
    registry.add("basis", "icosahedral", "tempavg_grid._polyhedra:Icosahedral")
    registry.add("kernel", "taper", "tempavg_grid._methods:Taper")
    registry.add("solver", "cell_means", "tempavg_grid._means:CellMeans")
    registry.add("solver", "distance_means", "tempavg_grid._means:DistanceMeans")
