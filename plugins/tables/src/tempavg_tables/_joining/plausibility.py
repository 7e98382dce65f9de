"""Values that cannot be right, and sources that cannot be averaged together."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import ReadReport, TempavgError, Variable

from .pieces import Piece

# A little beyond the records for air temperature, and for rain in a month.
_PLAUSIBLE = {"degC": (-95.0, 60.0), "mm": (0.0, 10_000.0)}
_SAMPLE_SIZE = 20_000
_QUANTITIES = {"degC": "temperature", "mm": "precipitation"}
_NAMES = {"degC": "°C", "K": "Kelvin", "F": "Fahrenheit", "mm": "mm"}


def common_variable(pieces: Sequence[Piece], report: ReadReport) -> Variable:
    """The variable of all pieces together. Doubts go to `report`, and clashes are errors."""
    pieces = sorted(pieces, key=lambda piece: (piece.source, piece.variable.name))
    stated = {piece.variable.units: piece for piece in reversed(pieces) if piece.variable.units}
    if len(stated) > 1:
        listed = " and ".join(f"{piece.source} is in {u}" for u, piece in sorted(stated.items()))
        raise TempavgError(
            f"The inputs measure different things: {listed}. Choose one with --variable, or "
            "leave an input out."
        )
    units = next(iter(stated), "")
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
    if units not in ("", *_PLAUSIBLE):
        report.remark(f"The units {units!r} are not a known temperature or precipitation; kept.")
    name = names[0] if len(names) == 1 else _QUANTITIES.get(units, "value") if names else "value"
    return Variable(name, units, accumulates)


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
    has_some_kelvin = low < 60 and high < 340 and not ((sample > 60) & (sample < 180)).any()
    return "degC" if low > -95 and (high < 60 or has_some_kelvin) else pieces[0].variable.units


def _compare(looks: dict[str, str], sources: dict[str, list[Piece]], report: ReadReport) -> None:
    scales = {scale: source for source, scale in looks.items() if scale}
    stated = {source for source, group in sources.items() if group[0].variable.units}
    if len(scales) > 1 and any(scale and name not in stated for name, scale in looks.items()):
        listed = ", but ".join(f"{source} looks like {_NAMES[s]}" for s, source in scales.items())
        raise TempavgError(
            f"The units of the inputs disagree. By their values, {listed}. State the units of the "
            "files that give none, with --units K, F, C or mm."
        )
    for source, scale in looks.items():
        if scale in ("K", "F"):
            report.remark(
                f"Warning: the values of {source} look like {_NAMES[scale]}, "
                + (
                    "and are implausible as °C. Check the stated units."
                    if source in stated
                    else f"and are used as they are. If they are, add --units {scale}."
                )
            )


def _flag_outliers(pieces: list[Piece], units: str, report: ReadReport) -> None:
    low, high = _PLAUSIBLE.get(units, (-np.inf, np.inf))
    if units == "mm" and pieces[0].cadence == "year":
        high *= 3
    count, example = 0, ""
    for piece in pieces:
        if piece.values.size == 0:
            continue
        least, most = (reduce.reduce(piece.values, axis=None) for reduce in (np.fmin, np.fmax))
        if np.isinf(least) or np.isinf(most):
            row = int(np.isinf(piece.values).any(axis=1).argmax())
            raise TempavgError(f"{piece.where(row)}: a value is infinite. Leave a gap empty.")
        if least < low or most > high:
            rows, steps = np.nonzero((piece.values < low) | (piece.values > high))
            station = piece.stations[piece.station_index[rows[0]]]
            value = piece.values[rows[0], steps[0]]
            example = example or f"{value:g} at station {station} ({piece.where(rows[0])})"
            count += len(rows)
    if count:
        report.remark(
            f"Warning: {count:,} values are implausible as {_NAMES[units]} (outside {low:g} to "
            f"{high:g}), such as {example}. They are used as they are: check the units, or name "
            "a mark of missing values with --missing."
        )
