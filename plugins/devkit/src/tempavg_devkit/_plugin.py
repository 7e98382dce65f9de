"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("command", "check", "tempavg_devkit._commands.check:check")
    registry.add("command", "new-plugin", "tempavg_devkit._commands.new_plugin:new_plugin")
