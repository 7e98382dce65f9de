"""The base period that a file states for its anomalies."""

import re
from collections.abc import Iterable

_CUES = r"base|baseline|reference|climatolog\w*|normals?|relative to|respect to|w\.?r\.?t|anomal\w*"
_YEAR = r"(?:[a-z]{3,9}\.? )?((?:1[6-9]|20)\d\d)"
_SPAN = rf"{_YEAR} ?(?:[-–/_ ]|to) ?{_YEAR}(?!\d)"
_LINKS = r"(?:[\s_:=(.]|\b(?:period|years|from|of|the|is|based|on|vs)\b)*"
_STATED = re.compile(rf"(?<![a-z])({_CUES})({_LINKS}){_SPAN}\)?")
_FROM = re.compile(r"\b(from|vs)\b|\(")


def stated_base(texts: Iterable[str]) -> tuple[int, int] | None:
    """Find the base of anomalies in the words that describe them.

    Parameters
    ----------
    texts
        Such as ``anomaly relative to 1961-1990`` and ``base_period: 1951-1980``.

    Returns
    -------
    tuple or None
        The first and last year; None unless the texts state exactly one base.

    Examples
    --------
    >>> stated_base(["Base: 1951-1980"]), stated_base(["anomalies 1850-2020"])
    ((1951, 1980), None)
    """
    found = set()
    for text in texts:
        for cue, link, first, last in _STATED.findall(text.lower().replace("_", " ")):
            # After "anomalies", years may as well be those of the record.
            may_be_the_record = cue.startswith("anomal") and (
                not _FROM.search(link) or (cue == "anomalies" and int(last) - int(first) > 30)
            )
            if int(first) <= int(last) and not may_be_the_record:
                found.add((int(first), int(last)))
    return found.pop() if len(found) == 1 else None
