"""Values that cannot be right, and sources that cannot be averaged together."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import ReadReport, TempavgError, Variable, option

from .._pieces import CADENCE_DAYS, Piece
from .._quantity.gaps import limits_of

_SAMPLE_SIZE = 20_000
_QUANTITIES = {"degC": "temperature", "mm": "precipitation"}
_NAMES = {"degC": "°C", "K": "Kelvin", "F": "Fahrenheit", "tenths": "tenths of °C", "mm": "mm"}


def common_variable(pieces: Sequence[Piece], report: ReadReport) -> Variable:
    """The variable of all pieces together. Doubts go to `report`, and clashes are errors."""
    pieces = sorted(pieces, key=lambda piece: (piece.source, piece.variable.name))
    stated = {piece.variable.units: piece for piece in reversed(pieces) if piece.variable.units}
    if len(stated) > 1:
        listed = " and ".join(f"{piece.source} is in {u}" for u, piece in sorted(stated.items()))
        raise TempavgError(
            f"The inputs measure different things: {listed}. Choose one with "
            f"{option('variable')}, or leave an input out."
        )
    units = next(iter(stated), "")
    kinds = {piece.variable.kind: piece for piece in pieces if piece.variable.kind != "other"}
    if len(kinds) > 1:
        listed = " and ".join(f"{piece.source} holds {kind}" for kind, piece in kinds.items())
        raise TempavgError(
            f"The inputs measure different things: {listed}. Choose one with "
            f"{option('variable')}, or leave an input out."
        )
    accumulates = any(piece.variable.accumulates for piece in pieces)
    names = sorted({piece.variable.name for piece in pieces} - {"value"})
    sources: dict[str, list[Piece]] = {}
    for piece in pieces:
        sources.setdefault(piece.source, []).append(piece)
    looks = {}
    if units in ("", "degC") and not accumulates:
        looks = {source: _looks_like(group) for source, group in sources.items()}
        _compare(looks, sources, report)
    for source, group in sources.items():
        if units and not group[0].variable.units:
            report.remark(f"{source} states no units, and is taken to be in {units} as the rest.")
        _flag_outliers(group, looks.get(source, units), report)
    name = names[0] if len(names) == 1 else _QUANTITIES.get(units, "value") if names else "value"
    variables = [piece.variable for piece in pieces]
    statistics = {v.statistic for v in variables if v.kind == "temperature"}
    if len(statistics) > 1:
        report.remark(
            f"Warning: {' and '.join(sorted(statistics))} temperatures are averaged together."
        )
    bases = {v.base if v.is_anomaly else None for v in variables}
    media = {v.medium for v in variables}
    calendars = {v.calendar for v in variables}
    return Variable(
        name,
        units,
        accumulates,
        kind=next(iter(kinds), "other"),
        is_anomaly=all(variable.is_anomaly for variable in variables),
        statistic=statistics.pop() if len(statistics) == 1 else "mean",
        medium=media.pop() if len(media) == 1 else "",
        calendar=calendars.pop() if len(calendars) == 1 else "standard",
        base=bases.pop() if len(bases) == 1 else None,
        mixture=_mixture(pieces),
    )


def _mixture(pieces: Sequence[Piece]) -> str:
    """Why the values are not on one level, if they are not."""
    if earlier := [piece.variable.mixture for piece in pieces if piece.variable.mixture]:
        return earlier[0]
    anomalies = [piece for piece in pieces if piece.variable.is_anomaly]
    if not anomalies:
        return ""
    if others := [piece.source for piece in pieces if not piece.variable.is_anomaly]:
        return f"{anomalies[0].source} holds anomalies, and {others[0]} is taken as absolute values"
    bases = {base: piece.source for piece in anomalies if (base := piece.variable.base)}
    clauses = ["{} holds anomalies from {}-{}".format(name, *base) for base, name in bases.items()]
    return ", and ".join(clauses) if len(bases) > 1 else ""


def _looks_like(pieces: list[Piece]) -> str:
    """The temperature scale that the bulk of the values suggests, if any."""
    sample = np.concatenate([piece.sample(1 + _SAMPLE_SIZE // len(pieces)) for piece in pieces])
    sample = sample[np.isfinite(sample)]
    if len(sample) == 0:
        return pieces[0].variable.units
    low, middle, high = np.percentile(sample, [10, 50, 90])
    if low > 180 and high < 340:
        return "K"
    if low > -60 and 45 < high < 125 and middle > 25:
        return "F"
    is_unitless = pieces[0].variable.kind == "temperature" and not pieces[0].variable.units
    are_whole_numbers = not (sample % 1).any()
    if is_unitless and are_whole_numbers and 60 < max(-low, high) < 600:
        return "tenths"
    has_some_kelvin = low < 60 and high < 340 and not ((sample > 60) & (sample < 180)).any()
    return "degC" if low > -95 and (high < 60 or has_some_kelvin) else pieces[0].variable.units


def _compare(looks: dict[str, str], sources: dict[str, list[Piece]], report: ReadReport) -> None:
    scales = {scale: source for source, scale in looks.items() if scale}
    stated = {source for source, group in sources.items() if group[0].variable.units}
    if len(scales) > 1 and any(scale and name not in stated for name, scale in looks.items()):
        listed = ", but ".join(f"{source} looks like {_NAMES[s]}" for s, source in scales.items())
        raise TempavgError(
            f"The units of the inputs disagree. By their values, {listed}. State the units of the "
            f"files that give none, with {option('units', 'K', 'F', 'C', '0.1 C', 'mm')}."
        )
    for source, scale in looks.items():
        if scale not in ("K", "F", "tenths"):
            continue
        units = "0.1 C" if scale == "tenths" else scale
        if source in stated:
            where = f"{source}=" if len(sources) > 1 else ""
            remedy = (
                f"are implausible as °C. If they are, give {option('units', f'{where}{units}')}."
            )
        else:
            remedy = f"are used as they are. If they are, add {option('units', units)}."
        if scale != "tenths" and not (sources[source][0].sample(_SAMPLE_SIZE) % 1).any():
            remedy += f" Whole numbers may as well be tenths: {option('units', '0.1 C')}."
        report.remark(f"Warning: the values of {source} look like {_NAMES[scale]}, and {remedy}")


def _flag_outliers(pieces: list[Piece], units: str, report: ReadReport) -> None:
    variable = Variable(units=units, is_anomaly=pieces[0].variable.is_anomaly)
    low = -np.inf
    high = np.inf
    if units in _QUANTITIES:
        low, high = limits_of(variable, CADENCE_DAYS[pieces[0].cadence])
    count = 0
    example = ""
    for piece in pieces:
        least, most = piece.extremes()
        if np.isinf(least) or np.isinf(most):
            row = int(np.isinf(piece.values).any(axis=1).argmax())
            raise TempavgError(f"{piece.where(row)}: a value is infinite. Leave a gap empty.")
        if least < low or most > high:
            count += int(np.count_nonzero((piece.values < low) | (piece.values > high)))
            example = example or _example(piece, (least, most), int(most > high))
    if count:
        report.remark(
            f"Warning: {count:,} values are implausible as {_NAMES[units]} (outside {low:g} to "
            f"{high:g} in a {pieces[0].cadence}), and are used as they are, such as {example}"
        )


def _example(piece: Piece, extremes: tuple[float, float], end: int) -> str:
    row = int((piece.values == extremes[end]).any(axis=1).argmax())
    # A mark is matched before units are converted, so the advice gives it as the file has it.
    written = (piece.written_range or extremes)[end]
    return (
        f"{extremes[end]:g} at station {piece.stations[piece.station_index[row]]} "
        f"({piece.where(row)}). Check the units or, if {written:.8g} marks a gap, give "
        f"{option('missing', format(written, '.8g'))}."
    )
