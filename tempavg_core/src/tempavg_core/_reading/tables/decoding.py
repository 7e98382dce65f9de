"""From bytes to text."""

import codecs

from ..._errors import TempavgError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file."""
    encoding = next((e for mark, e in _MARKS if data.startswith(mark)), encoding)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise TempavgError(f"{name} is not {encoding} text.") from None
        return data.decode("cp1252", "replace")
