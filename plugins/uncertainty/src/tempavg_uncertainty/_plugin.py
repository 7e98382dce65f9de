"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("error_model", "matern", "tempavg_uncertainty._errors.model:MaternErrors")
