"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("command", "compare", "tempavg_study._commands:compare")
    registry.add("command", "evaluate", "tempavg_study._commands:evaluate")
    registry.add("command", "map", "tempavg_study._commands:map_command")
    registry.add("command", "run", "tempavg_study._commands:run")
    registry.add("command", "field", "tempavg_study._commands:field")
    registry.add("service", "plot_series", "tempavg_study._figures:plot_series")
    registry.add("service", "draw_series", "tempavg_study._figures:draw_series")
    registry.add("service", "draw_weights", "tempavg_study._maps.networks:draw_weights")
    registry.add("service", "draw_observations", "tempavg_study._maps.networks:draw_observations")
    registry.add("service", "observations_html", "tempavg_study._notebook:observations_html")
    registry.add("service", "result_html", "tempavg_study._notebook:result_html")
    registry.add("service", "demo_report", "tempavg_study._demo:demo_report")
    registry.add("service", "cleaning_report", "tempavg_study._report.cleaning:cleaning_report")
