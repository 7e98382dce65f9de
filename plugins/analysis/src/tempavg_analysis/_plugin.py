"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "auto", "tempavg_analysis._parts.auto:Auto")
    registry.add("method", "cells", "tempavg_analysis._parts.cells:Cells")
    registry.add("method", "spacetime", "tempavg_analysis._parts.spacetime:spacetime")
    registry.add("basis", "spacetime", "tempavg_analysis._parts.spacetime:SpaceTime")
    registry.add("qoi", "during", "tempavg_analysis._parts.during:During")
    registry.add("writer", "csv", "tempavg_analysis._results.result:write_csv")
    registry.add("writer", "json", "tempavg_analysis._results.json_file:write_json")
    registry.add("command", "apply", "tempavg_analysis._commands.apply:apply")
    registry.add("command", "average", "tempavg_analysis._commands.average:average")
    registry.add("command", "demo", "tempavg_analysis._commands.demo:demo")
    registry.add("command", "inspect", "tempavg_analysis._commands.inspect:inspect")
    registry.add("command", "weights", "tempavg_analysis._commands.weights:weights")
    registry.add("command", "list", "tempavg_analysis._commands.listing:list_parts")
