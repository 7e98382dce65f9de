"""Territories that the outlines hold only as pieces of a country."""

from typing import NamedTuple


class Territory(NamedTuple):
    """The pieces of a `country` that lie wholly in a box of west, south, east and north."""

    names: tuple[str, ...]
    country: str
    box: tuple[float, float, float, float]


TERRITORIES = (
    Territory(("French Guiana", "Guyane", "GF", "GUF"), "France", (-56, 1, -50, 7)),
    Territory(("Guadeloupe", "GP", "GLP"), "France", (-62, 15.5, -60.5, 17)),
    Territory(("Martinique", "MQ", "MTQ"), "France", (-62, 14, -60.5, 15.2)),
    Territory(("Réunion", "La Réunion", "RE", "REU"), "France", (54, -22, 57, -20)),
    Territory(("Mayotte", "YT", "MYT"), "France", (44, -14, 46, -12)),
    Territory(("Corsica", "Corse"), "France", (8, 41, 10, 43.5)),
    Territory(("Metropolitan France",), "France", (-6, 41, 10, 52)),
    Territory(("Svalbard",), "Norway", (5, 74, 36, 82)),
    Territory(("Jan Mayen",), "Norway", (-10, 70, -7, 72)),
    Territory(("Caribbean Netherlands", "BQ", "BES"), "Netherlands", (-69, 11, -62, 18)),
    Territory(("Bonaire",), "Netherlands", (-69, 11, -68, 13)),
    Territory(("Canary Islands", "Canaries"), "Spain", (-19, 27, -13, 30)),
    Territory(("Balearic Islands",), "Spain", (1, 38, 5, 40.5)),
    Territory(("Azores",), "Portugal", (-32, 36, -24, 40)),
    Territory(("Madeira",), "Portugal", (-18, 32, -16, 34)),
    Territory(("Sicily",), "Italy", (11.5, 36, 16, 39)),
    Territory(("Sardinia",), "Italy", (8, 38.5, 10, 41.5)),
    Territory(("Crete",), "Greece", (23, 34.5, 26.5, 35.9)),
    Territory(("Northern Ireland",), "United Kingdom", (-8.5, 53.9, -5.3, 55.4)),
    Territory(("Kaliningrad",), "Russia", (19, 54, 23.5, 56)),
    Territory(("Zanzibar",), "Tanzania", (39, -6.7, 40, -4.7)),
    Territory(("Galápagos", "Galápagos Islands"), "Ecuador", (-93, -2, -89, 2)),
    Territory(("Easter Island", "Rapa Nui"), "Chile", (-110, -28, -109, -26)),
    Territory(("Tasmania",), "Australia", (143, -44, 149, -39.4)),
    Territory(("Tokelau", "TK", "TKL"), "New Zealand", (-173, -10, -171, -8)),
    Territory(
        ("Christmas Island", "CX", "CXR"),
        "Australian Indian Ocean Territories",
        (105, -11, 106, -10),
    ),
    Territory(
        ("Cocos Islands", "CC", "CCK"), "Australian Indian Ocean Territories", (96, -13, 98, -11)
    ),
)
