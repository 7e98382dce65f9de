"""What a column's name says: its role, its quantity and its units."""

import functools
import re
import unicodedata
from typing import NamedTuple


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


#: Names without case, accents or punctuation. Where a table has two, the earlier one is used.
ROLE_NAMES = {
    "station": "stationid siteid stnid staid stid stationcode sitecode stationnumber stationno "
    "sitenumber stationsid station site stn sta id wmoid wmo ghcnid locationid code ids estacion",
    "lat": "lat latitude lats latitud breite stationlat stationlatitude decimallatitude "
    "geobreite y",
    "lon": "lon long longitude lng lons longitud lange stationlon stationlongitude "
    "decimallongitude geolaenge x",
    "north_south": "ns latns latdir lathem lathemisphere",
    "east_west": "ew lonew londir lonhem lonhemisphere",
    "time": "date datetime time timestamp yearmonth yyyymm yyyymmdd monthyear datum fecha period "
    "decimalyear decimaldate obsdate validtime",
    "start": "start startdate starttime periodstart begin begindate from weekstart weekstarting "
    "weekbeginning",
    "end": "end enddate endtime periodend periodending to weekend weekending",
    "year": "year yr yyyy jahr annee ano anno",
    "year_ending": "wateryear wy",
    "year_starting": "",
    "month": "month mon mo mth mm monat mois mes",
    "day": "day dd dy tag jour dia",
    "day_of_year": "doy dayofyear yday",
    "week": "week isoweek wk",
    "season": "season",
    "dekad": "dekad dekade",
    "pentad": "pentad",
    "hour": "hour hh stunde heure hora",
    "minute": "minute",
    "elevation": "elevation elev altitude alt height stnelev stationelevation hohe hght "
    "stationshoehe",
    "file": "file filename",
    "name": "name stationname sitename staname stationsname location city place",
    "source": "source dataset network",
    "surface": "surface surfacetype landsea",
    "is_sea": "issea isocean",
    "uncertainty": "uncertainty unc sigma stderr standarderror error",
    "variable": "variable element parameter datatype",
    "units": "units unit",
}
ROLES = _meanings(ROLE_NAMES)

_QUANTITY = re.compile(
    r"values?|val|obs|observation|anom(aly|alies)?|sst|tas|t2m|t|tg|tx|tn|wert|valor|valeur|"
    r"(mean|avg|average|max|min|monthly|daily|air|surface)*(temp|temperat(ure?|ura)|t)"
    r"(mean|avg|ave|max|min|air|anom|anomaly)?"
)
_RAIN = re.compile(
    r"(total|monthly|daily)?(pr|prcp|prec|precip|precipitation|ppt|rr|rain|rainfall)"
)
_UNITS = _meanings(
    {
        "degC": "c degc degreec degreesc celsius degreescelsius degreecelsius centigrade oc",
        "degF": "f degf degreef degreesf fahrenheit degreesfahrenheit degreefahrenheit",
        "K": "k degk kelvin kelvins degreesk degreeskelvin",
        "mm": "mm millimetres millimeters mmmonth",
        "mm/day": "mmday mmd mmday1 mmd1",
        "kg m-2 s-1": "kgm2s1 kgm2s",
        "cm": "cm",
        "inch": "in inch inches",
        "m": "m metres meters masl",
        "km": "km",
        "ft": "ft feet",
        "north": "n north degn degreesn degnorth degreesnorth",
        "south": "s south degs degreess degsouth degreessouth",
        "east": "e east dege degreese degeast degreeseast",
        "west": "w west degw degreesw degwest degreeswest",
        "degrees": "deg degree degrees dd decimaldegrees",
        "radians": "rad radians",
    }
)
_SCALE = re.compile(r"\s*(?:(0[.,]1|1/10|tenths?)|(0[.,]01|1/100|hundredths?))(?: of)?(?: a\b)?")

MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januar janvier janv enero ene gen janeiro",
            "feb february februar fevrier fevr fev febrero fevereiro",
            "mar march marz mrz maer mars marzo mrt marco",
            "apr april avril avr abril abr",
            "may mai mayo mag mei maio maj",
            "jun june juni juin junio giu junho",
            "jul july juli juillet juil julio lug julho",
            "aug august aout agosto ago",
            "sep sept september septembre septiembre set setembro",
            "oct october okt oktober octobre octubre ott out outubro",
            "nov november novembre noviembre novembro",
            "dec december dez dezember decembre diciembre dic des dezembro",
        ],
        start=1,
    )
    for name in names.split()
}


class Name(NamedTuple):
    """``Temp (0.1 °C)`` has the words ``("temp",)``, the units ``degC`` and the divisor 10."""

    words: tuple[str, ...]
    units: str = ""
    divisor: int = 1

    @property
    def stem(self) -> str:
        return "".join(self.words)

    @property
    def role(self) -> str | None:
        return ROLES.get(self.stem)

    @property
    def is_rain(self) -> bool:
        return bool(_RAIN.fullmatch(self.stem))

    @property
    def is_quantity(self) -> bool:
        return self.is_rain or bool(_QUANTITY.fullmatch(self.stem))


def words_of(text: str) -> tuple[str, ...]:
    """Runs of letters and of digits, without case or accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return tuple(re.findall(r"[^\W\d_]+|\d+", re.sub("[\u0300-\u036f]", "", letters)))


def parse_units(text: str) -> tuple[str, int]:
    """The units that `text` names, or "", and what to divide the numbers by."""
    scale = _SCALE.match(text.casefold())
    words = words_of(text[scale.end() :] if scale else text)
    units = _UNITS.get("".join(words)) or _UNITS.get("".join(words).removeprefix("in"), "")
    return units, 1 if not scale else 10 if scale[1] else 100


@functools.lru_cache(maxsize=4096)
def parse_name(text: str) -> Name:
    """Split a column's name from its units, as in ``tavg_c``, ``TempF`` or ``Temp [K]``."""
    bracketed = r"[(\[]([^)\]]*)[)\]]"
    words = words_of(re.sub(bracketed, " ", text))
    for inside in re.findall(bracketed, text):
        if (stated := parse_units(inside)) != ("", 1):
            return Name(parse_name(" ".join(words)).words, *stated)
    whole = Name(words)
    if whole.role or whole.is_quantity:
        return whole
    for cut in range(1, len(words)):
        if (stated := parse_units(" ".join(words[cut:])))[0]:
            return Name(words[: cut - (cut > 1 and words[cut - 1] == "in")], *stated)
    joined = re.fullmatch(r"(.{3,}?)((?:deg)?[cfk]|mm)", whole.stem)
    if joined and Name((joined[1],)).is_quantity:
        return Name((joined[1],), _UNITS[joined[2]])
    return whole
