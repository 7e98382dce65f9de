"""What the values are measured from, what is asked for, and whether the two fit."""

from collections.abc import Sequence

import attrs

from tempavg_core import (
    Observations,
    TempavgError,
    Variable,
    collect_notes,
    note,
    option,
)
from tempavg_core.hosting import status
from tempavg_tables.calendar import parse_years

from .._anomalies.span import DEFAULT_MODE, Mode, Span, choose_span
from .._normals.expression import Expression
from .options import Options


def mode_for(variable: Variable, options: Options) -> Mode:
    """Anomalies stay on their base unless a mode or another base is asked for."""
    if options.mode is not None:
        return options.mode
    keeps_base = options.base is None or parse_years(options.base, "base") == variable.base
    are_usable = variable.is_anomaly and not variable.mixture
    return "none" if are_usable and keeps_base else DEFAULT_MODE


def span_for(observations: Observations, options: Options) -> Span:
    """The span, with a note on what becomes of values that are anomalies already."""
    variable = observations.variable
    mode = mode_for(variable, options)
    if mode == "none" and variable.mixture:
        raise TempavgError(
            f"The inputs are not on one level: {variable.mixture}. Leave out "
            f"{option('anomalies', 'none')} to put them on one base or, if that is mistaken, say "
            f"what they hold with {option('values')} or {option('input_base')}."
        )
    own = "{}-{}".format(*variable.base) if variable.base else "a base that is not stated"
    if mode != options.mode and mode == "none":
        note(
            f"The values are anomalies from {own}, and are used as they are. To move them, give "
            f"{option('base')}."
        )
        return choose_span(observations, options.years, None, mode)
    span = choose_span(observations, options.years, options.base, mode)
    if span.base and variable.mixture:
        note("The inputs are put on the base {}-{}: {}.".format(*span.base, variable.mixture))
    elif span.base and variable.is_anomaly and span.base != variable.base:
        note("The values are anomalies from {}, and are moved to {}-{}.".format(own, *span.base))
    return span


def check_expression(observations: Observations, expression: Expression, options: Options) -> None:
    mode = mode_for(observations.variable, options)
    expression.check(observations.variable, mode)
    if not expression.rests_on_anomalies and mode != "none":
        raise TempavgError(
            f"{option('express', 'absolute')} adds the anomalies to a climatology: give "
            f"{option('normals')}, or leave out {option('anomalies')} to average the values."
        )
    if (normals := expression.climatology) is None:
        return
    with collect_notes():
        base = span_for(observations, options).base or observations.variable.base
    years = "{}-{}".format(*base) if base else "the anomalies' base"
    if normals.base is None:
        note(
            f"The normals in {normals.name} state no years, and are taken as those of {years}. If "
            f"they are of others, give those with {option('base')}."
        )
    elif normals.base != base:
        own = "{}-{}".format(*normals.base)
        note(
            f"Warning: the normals in {normals.name} are of {own}, and are taken as those of "
            f"{years}, so the result is off by the change between the two. If the data cover "
            f"{own}, leave out {option('base')}."
        )


def check_span_early(observations: Observations, options: Options) -> None:
    """Filters are slow, so a fault of the years or the base is told before them."""
    with collect_notes() as notes:
        span_for(observations, options)
    for message in notes.values():
        if message.startswith("Warning"):
            status(message)


def as_anomalies(variable: Variable, base: Sequence[int] | None) -> Variable:
    years = None if base is None else (base[0], base[1])
    return attrs.evolve(variable, kind=variable.kind, is_anomaly=True, base=years, mixture="")
