"""Settle what each piece holds, by one set of rules for tables, NetCDF and xarray.

What the file states counts before what its values suggest, and the user's options before both.
"""

import functools
import itertools
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, Variable, option

from ._options import ReadOptions
from ._pieces import CADENCE_DAYS, Piece
from ._quantity import gaps, ice
from ._quantity.base import stated_base
from ._quantity.convert import canonical, completed, is_too_cold_for_kelvin
from ._quantity.meaning import as_chosen, in_words, is_difference, with_units
from ._quantity.units import Units, read_units
from ._scope import Scope
from ._time.axis import Axis, find_axis, in_cadence
from ._time.calendars import DAY, days_between, lay_on_real_days, months_holding
from ._time.labels import parse_years
from ._time.steps import Advise

# ECMWF gives these in "m", whatever time they cover.
_ECMWF_TOTALS = ("tp", "cp", "lsp", "sf")


def describe(pieces: Sequence[Piece], options: ReadOptions, report: ReadReport) -> list[Piece]:
    """The pieces in steps of a cadence, in °C or mm, and without their gaps."""
    scope = Scope(pieces, options, report)
    groups: dict[Hashable, list[Piece]] = {}
    for piece in pieces:
        key = (piece.timing.axis, piece.variable) if piece.timing else id(piece)
        groups.setdefault(key, []).append(piece)
    described = []
    for group in groups.values():
        advise = functools.partial(scope.advise, group[0])
        described += _described(group, scope.options_for(group[0]), advise, report)
    return [piece for piece in described if len(piece.values)]


def _described(
    pieces: list[Piece], options: ReadOptions, advise: Advise, report: ReadReport
) -> list[Piece]:
    first = pieces[0]
    is_general = first.timing is not None
    variable, units = _variable(first, options)
    axis = find_axis(pieces, options, advise, report) if is_general else None
    days = axis.step.days if axis else CADENCE_DAYS[first.cadence]
    if variable.name in _ECMWF_TOTALS and variable.units == "m" and not options.units:
        _ask_what_metres_cover(first, days, axis, options, advise, report)
    for piece in pieces:
        piece.variable = variable
        # An archive has its own marks, so one that was named for a table must not hit its values.
        limits = None if is_general else gaps.limits_of(variable, days)
        gaps.mask_marks(piece, options.missing, report, limits)
        if options.valid_range:
            gaps.mask_outside(piece, options.valid_range, report)
    if is_general:
        for _, of_file in itertools.groupby(pieces, lambda one: (one.source, one.file_name)):
            gaps.mask_sentinels(list(of_file), units, days, report)
        gaps.drop_masked_cells(pieces)
    is_chosen = options.values or options.input_base
    if variable.kind == "temperature" and units.offset and not is_chosen:
        variable = _absolute_or_not(pieces, units, advise, report)

    if axis:
        is_amount = variable.accumulates and not units.per
        pieces = in_cadence(axis, is_amount, options.duplicates, report)
    for piece in pieces:
        _convert(piece, variable, units, report)
    if variable.medium == "sea" and variable.kind == "temperature" and is_general:
        if not (variable.is_anomaly or options.values):
            are_anomalies = ice.are_anomalies(pieces, advise, report)
            variable = attrs.evolve(variable, is_anomaly=are_anomalies)
        for piece in () if variable.is_anomaly else pieces:
            ice.mask_ice(piece, report)
    _remark_on_units(variable, units, first.source, advise, report)
    for piece in pieces:
        calendar = piece.timing.calendar if piece.timing else variable.calendar
        piece.variable = attrs.evolve(canonical(variable, units), calendar=calendar)
        if is_general and piece.cadence == "day" and calendar != "standard":
            lay_on_real_days(piece, calendar, report)
        piece.timing = None
        steps = axis or f"{piece.cadence}s"
        base = (
            ", from {}-{}".format(*variable.base) if variable.is_anomaly and variable.base else ""
        )
        piece.description = (
            f"{variable.name} is taken as {in_words(variable, units)}{base}; {steps}"
        )
    return pieces


def _ask_what_metres_cover(
    piece: Piece,
    days: float,
    axis: Axis | None,
    options: ReadOptions,
    advise: Advise,
    report: ReadReport,
) -> None:
    """ERA5 gives the metres of one hour, or in monthly means of one day, whatever the step."""
    what = f"{piece.source}: {piece.variable.name} is in m, which in ERA5"
    totals = f"or, if these are totals over each step, {advise('units', 'm')}."
    if days > 27:
        raise TempavgError(
            f"{what}'s monthly means stands for metres a day. Give {advise('units', 'm/day')} "
            + totals
        )
    is_days_end = options.stamp == "end" and days >= 1  # as in ERA5-Land
    if axis is None or axis.stamp == "bounds" or is_days_end or days < 1.5 / 24:
        return
    doubt = (
        f"{what} is the total of one hour, though the times are {24 * days:.0f} hours apart. If "
        f"only some hours were ordered, give {advise('units', 'm/h')}; {totals}"
    )
    # Daily sums are common, and are stamped at midnight.
    if days < 1 or any((at % DAY).any() for at in axis.times):
        raise TempavgError(doubt)
    report.remark(f"Warning: {doubt} They are taken as totals.")


def _variable(piece: Piece, options: ReadOptions) -> tuple[Variable, Units]:
    variable = as_chosen(piece.variable if piece.timing else completed(piece.variable), options)
    if options.input_base and options.values != "absolute":
        variable = attrs.evolve(variable, is_anomaly=True, base=parse_years(options.input_base))
    elif options.input_base:
        raise TempavgError(f"Absolute values have no base: leave out {option('input_base')}.")
    elif variable.is_anomaly and variable.base is None:
        variable = attrs.evolve(variable, base=stated_base([variable.name]))
    if options.units:
        own = read_units(variable.units)
        given = read_units(options.units)
        is_scale = own and own.measures == "nothing" and own.scale != 1
        keeps_scale = own and is_scale and given and given.scale == 1
        text = f"{own.scale:g} {options.units}" if own and keeps_scale else options.units
        variable = attrs.evolve(variable, units=text)
    return with_units(variable, piece.source, is_chosen=options.quantity is not None)


def _absolute_or_not(
    pieces: list[Piece], units: Units, advise: Advise, report: ReadReport
) -> Variable:
    """In Kelvin and Fahrenheit this decides the conversion, so the values are asked as well."""
    variable = pieces[0].variable
    source = pieces[0].source
    extremes = np.array([piece.extremes() for piece in pieces])
    if np.isnan(extremes).all():
        return variable
    least = np.nanmin(extremes) * units.scale
    most = np.nanmax(extremes) * units.scale
    if variable.is_anomaly and least > (150 if units.is_kelvin else 25):
        report.remark(
            f"Warning: the values of {source} are too high for the anomalies that it names, and "
            f"are taken as absolute. If they are anomalies, give {advise('values', 'anomaly')}."
        )
        return attrs.evolve(variable, is_anomaly=False)
    if is_difference(variable):
        return variable
    if is_too_cold_for_kelvin(extremes, units):
        report.remark(
            f"Warning: {source} is said to be in K, but its values are implausibly low for "
            "that. They are taken as anomalies, and are not shifted."
        )
        return attrs.evolve(variable, is_anomaly=True)
    if not units.is_kelvin and max(-least, most) < 20:
        report.remark(
            f"Warning: the values of {source} are all near 0 °F, and are converted as absolute "
            f"temperatures. If they are anomalies, give {advise('values', 'anomaly')}."
        )
    return variable


def _convert(piece: Piece, variable: Variable, units: Units, report: ReadReport) -> None:
    values = units.convert(piece.values, as_differences=is_difference(variable))
    if piece.uncertainty is not None:
        piece.uncertainty = units.convert(piece.uncertainty, as_differences=True)
    if units.per and units.per != piece.cadence:
        calendar = piece.timing.calendar if piece.timing else variable.calendar
        times = _times_in_steps(piece, units, calendar)
        values = values * times
        piece.uncertainty = None if piece.uncertainty is None else piece.uncertainty * times
    if values is not piece.values:
        if target := canonical(variable, units).units:
            report.remark(f"Converted {piece.source} from {variable.units} to {target}.")
        piece.written_range = piece.extremes()
        piece.values = values
        piece.owns_values = True


def _times_in_steps(piece: Piece, units: Units, calendar: str) -> Array:
    """How often the time of a rate goes into each value's step, in the piece's own calendar."""
    ticks = piece.ticks[:, None] + piece.stride * np.arange(piece.values.shape[1])
    if piece.cadence in ("day", "week"):
        months = months_holding(ticks, calendar)
        days = np.array(piece.stride)
    else:
        count = 12 if piece.cadence == "year" else 1
        months = ticks * count
        days = days_between(months, count, calendar)
    year = days_between(months // 12 * 12, 12, calendar)
    month = year / 12 if piece.cadence == "year" else days_between(months, 1, calendar)
    times = np.broadcast_to(units.times_in(days, month, year), ticks.shape)
    return times if piece.starts is None else np.repeat(times, np.diff(piece.starts), axis=0)


def _remark_on_units(
    variable: Variable, units: Units, source: str, advise: Advise, report: ReadReport
) -> None:
    if variable.kind == "precipitation" and units.measures == "nothing":
        taken = "summed as amounts" if variable.accumulates else "averaged as rates"
        report.remark(
            f"Warning: {source} states no units, and its values are {taken}. Give the units, as "
            f"in {advise('units', 'mm')} or {advise('units', 'mm/day')}."
        )
    elif units.measures == "other" and not variable.accumulates:
        report.remark(
            f"The units {variable.units!r} are not those of a known temperature or precipitation, "
            f"and are kept. For precipitation, give {advise('quantity', 'prcp')}, and for another "
            f"amount that adds up over time, {advise('quantity', 'total')}."
        )
    elif variable.name.lower() == "cdd" and not variable.units and not variable.accumulates:
        report.remark(
            f"Warning: {variable.name} may be consecutive dry days, and is averaged over time. For "
            f"cooling degree days, give {advise('quantity', 'total')}."
        )
