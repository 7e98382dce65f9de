"""What was measured."""

import re
from typing import Literal, TypeAlias

import attrs

Kind: TypeAlias = Literal["temperature", "precipitation", "other"]

_KIND_OF_UNITS: dict[str, Kind] = {
    "degC": "temperature",
    "degF": "temperature",
    "K": "temperature",
    "mm": "precipitation",
    "mm/day": "precipitation",
}
_KIND_OF_NAME: dict[str, Kind] = {
    r"t|t(avg|mean|max|min)|tas(max|min)?|temp|temperature|ssta?": "temperature",
    r"pr|prcp|precip|precipitation|rain|rainfall": "precipitation",
}


@attrs.frozen
class Variable:
    """What the values are. Two variables are equal if their first three parameters are.

    Parameters
    ----------
    name
        As the file calls it.
    units
        After reading, ``degC`` for temperature and ``mm`` for precipitation; empty if unknown.
    accumulates
        Whether each value is a total over its step, so that months add up to a year where other
        variables are averaged.
    kind
        ``"temperature"``, ``"precipitation"`` or ``"other"``. By default it follows from the
        units, or else from the name.
    is_anomaly
        Whether the values are departures from a normal. By default it follows from the name.
    statistic
        Of a temperature: the ``"mean"``, or the daily ``"maximum"`` or ``"minimum"``.
    medium
        Of a temperature: ``"air"`` or ``"sea"``; empty if it is unknown, or both.
    calendar
        That of the model whose days these are: ``noleap``, ``all_leap`` or ``360_day``; otherwise
        ``standard``. A month is whole when it has all the days of that calendar.
    base
        Of anomalies: the first and last year from whose mean they depart, if that is known.
    mixture
        Of joined inputs that are not on one level, such as anomalies beside absolute values: a
        clause that says so. They can be averaged only after each site's offsets are taken out.

    Examples
    --------
    >>> Variable("t", "degC").kind, Variable("rain").kind, Variable("wind", "m/s").kind
    ('temperature', 'precipitation', 'other')
    >>> Variable("temperature_anomaly", "degC").is_anomaly
    True
    """

    name: str = "value"
    units: str = ""
    accumulates: bool = False
    # None where not given, so that they follow a change of name or units by attrs.evolve.
    _kind: Kind | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    _is_anomaly: bool | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    statistic: Literal["mean", "maximum", "minimum"] = attrs.field(
        default="mean", kw_only=True, eq=False, repr=False
    )
    medium: Literal["air", "sea", ""] = attrs.field(default="", kw_only=True, eq=False, repr=False)
    calendar: str = attrs.field(default="standard", kw_only=True, eq=False, repr=False)
    base: tuple[int, int] | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    mixture: str = attrs.field(default="", kw_only=True, eq=False, repr=False)

    @property
    def kind(self) -> Kind:
        """``"temperature"``, ``"precipitation"`` or ``"other"``."""
        if self._kind is not None:
            return self._kind
        if self.units:
            return _KIND_OF_UNITS.get(self.units, "other")
        word = re.split(r"[\W_]", self.name.lower())[0]
        kinds = (kind for names, kind in _KIND_OF_NAME.items() if re.fullmatch(names, word))
        return next(kinds, "other")

    @property
    def is_anomaly(self) -> bool:
        """Whether the values are departures from a normal, and not absolute."""
        if self._is_anomaly is not None:
            return self._is_anomaly
        return re.search(r"anom|^ssta$", self.name.lower()) is not None

    @property
    def long_name(self) -> str:
        """The quantity in words that `read` knows, as ``temperature anomaly from 1951-1980``."""
        words = [self.name if self.kind == "other" else self.kind]
        if self.kind == "temperature":
            statistic = "" if self.statistic == "mean" else self.statistic
            words[:0] = [statistic, "sea surface" if self.medium == "sea" else self.medium]
        if self.is_anomaly and "anom" not in words[-1].lower():
            words.append("anomaly")
        if self.is_anomaly and self.base:
            words.append("from {}-{}".format(*self.base))
        return " ".join(filter(None, words))
