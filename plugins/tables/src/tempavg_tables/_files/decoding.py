"""From bytes to text."""

import codecs
import re

from tempavg_core import TempavgError, note, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8, as the error handler "surrogateescape" leaves them.
_STRAY = re.compile("[\udc80-\udcff]")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode a text file, however it was saved.

    A byte-order mark decides, then `encoding`, then the pattern of zeros that UTF-16 leaves.
    Otherwise the text is UTF-8; bytes that are not are read as Windows-1252, with a note.

    Parameters
    ----------
    data
        The file's content.
    name
        The file's name, for messages.
    encoding
        The encoding that the user named, if any.

    Returns
    -------
    str
        The text, without byte-order marks.

    Examples
    --------
    >>> decode_text("Tromsø".encode("utf-16"), "sites.csv")
    'Tromsø'
    """
    encoding = _declared(data, encoding)
    try:
        text = data.decode(encoding or "utf-8", "strict" if encoding else "surrogateescape")
    except LookupError:
        raise TempavgError(
            f"There is no text encoding {encoding!r}. Give one such as utf-8, cp1252 or shift_jis."
        ) from None
    except UnicodeError as error:
        if encoding == "utf-8-sig":
            return decode_text(data.removeprefix(codecs.BOM_UTF8), name)
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TempavgError(
            f"{name}, line {line}: this is not {encoding} text. The file is cut short, or it has "
            "another encoding."
        ) from None
    if not text.isascii() and (stray := _STRAY.search(text)):
        line = text.count("\n", 0, stray.start()) + 1
        note(
            f"{name}, line {line}: the text is not UTF-8, and is read as Windows-1252. If names "
            f"look wrong, save the file as UTF-8 or, for a table, give {option('encoding')}."
        )
        text = text.translate(_CP1252)
    # Files that were joined have marks in the middle.
    return text.replace("\ufeff", "")


def peek_text(head: bytes, encoding: str | None = None) -> str:
    """The start of a file as text, well enough to recognise it."""
    try:
        return head.decode(_declared(head, encoding) or "utf-8", "replace")
    except LookupError:  # `decode_text` will refuse that encoding
        return peek_text(head)


def plain_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """UTF-8 with Unix line ends, and without padding zeros or a DOS end-of-file mark."""
    if not data.isascii() or _declared(data, encoding):
        data = decode_text(data, name, encoding).encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith(b"\0" * 64):
        raise TempavgError(f"{name} ends in zero bytes, as a copy does that was cut short.")
    return data.replace(b"\0", b"").removesuffix(b"\x1a")


def _declared(data: bytes, encoding: str | None) -> str | None:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked or encoding:
        return marked or encoding
    even = data[:400:2].count(0)
    odd = data[1:400:2].count(0)
    every_other_byte_is_zero = max(even, odd) > len(data[:400]) / 4 > 5 * min(even, odd)
    if every_other_byte_is_zero:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
