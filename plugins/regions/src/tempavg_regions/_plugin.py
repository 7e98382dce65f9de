"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "blend", "tempavg_regions._blend:Blend")
    registry.add("method", "terrain", "tempavg_regions._terrain:Terrain")
    registry.add("qoi", "region", "tempavg_regions._qois:region")
    registry.add("qoi", "total", "tempavg_regions._qois:Total")
    registry.add("service", "region_group", "tempavg_regions._qois:region_group")
    registry.add("service", "outlines", "tempavg_regions._qois:outlines")
    registry.add("service", "terrain_heights", "tempavg_regions._ground_file:terrain_heights")
    registry.add("service", "geography", "tempavg_regions._ground_file:geography")
    registry.add("service", "check_heights", "tempavg_regions._ground:check_heights")
    registry.add("service", "watch_heights", "tempavg_regions._height_warning:watch_heights")
    registry.add("service", "sea_surface", "tempavg_regions._ice:SeaSurface")
