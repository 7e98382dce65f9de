"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta

_TARGETS = {
    "reader": {
        "berkeley": "_berkeley:BerkeleyReader",
        "crutem": "_crutem:CrutemReader",
        "crutem_headers": "_crutem_headers:CrutemHeaderReader",
        "ghcn_daily": "_ghcn_daily:GhcnDailyReader",
        "ghcn_daily_csv": "_ghcn_daily_csv:GhcnDailyCsvReader",
        "ghcn_monthly": "_ghcn_monthly:GhcnMonthlyReader",
        "ghcn_precipitation": "_ncei.precipitation:GhcnPrecipitationReader",
        "gpcp": "_gpcp:GpcpReader",
        "ncei_table": "_ncei.reader:NceiTableReader",
        "netcdf": "_netcdf.reader:NetcdfReader",
        "observations": "_netcdf.observations:ObservationsReader",
        "xarray": "_netcdf.engines:EngineReader",
        "scar": "_scar:ScarReader",
        "station_list": "_station_lists:StationListReader",
        "uscrn": "_uscrn:UscrnReader",
    },
    "writer": {"nc": "_netcdf.writer:write_netcdf"},
    "command": {"fetch": "_fetch.command:fetch"},
    "service": {
        "observations_to_xarray": "_netcdf.observations:observations_to_xarray",
        "open_normals": "_netcdf.normals:open_normals",
        "read_field": "_netcdf.field:read_field",
        "to_xarray": "_netcdf.writer:to_xarray",
    },
}


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    for kind, targets in _TARGETS.items():
        for name, target in targets.items():
            registry.add(kind, name, f"tempavg_formats.{target}")
