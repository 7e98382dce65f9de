"""Text files as bytes and lines, and errors that name a line."""

import codecs

import tempavg_core as ta
import tempavg_tables as tables

_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_END_OF_FILE = b"\x1a"


def head_lines(file: tables.InputFile) -> list[str]:
    """The first lines that are not blank, for recognition."""
    text = decoded(_narrow(file.head[:4096], file.name, is_whole=False))
    return [line for line in text.split("\n", 60)[:60] if line.strip()]


def first_line(file: tables.InputFile) -> str:
    text = _narrow(file.head[:1024], file.name, is_whole=False).lstrip(b"\n")
    return decoded(text.partition(b"\n")[0])


def plain_bytes(file: tables.InputFile) -> bytes:
    """The file without a byte-order mark, with ASCII in single bytes and lines ended by LF."""
    return _narrow(file.read_bytes(), file.name, is_whole=True)


def numbered_lines(file: tables.InputFile) -> list[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    lines = decoded(plain_bytes(file)).split("\n")
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def decoded(data: bytes) -> str:
    """Only names go beyond ASCII, so a wrong guess of the code page changes no number."""
    try:
        text = data.decode("utf-8")
    except UnicodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\N{NO-BREAK SPACE}", " ")


def bad_line(name: str, number: int, line: str | bytes, expected: str) -> ta.TempavgError:
    text = (line if isinstance(line, str) else decoded(line)).strip()
    shown = text if len(text) <= 60 else f"{text[:57]}..."
    return ta.TempavgError(
        f"{name}, line {number}: expected {expected}, but found {shown!r}. The file is truncated "
        "or was edited; get it again, or mend that line."
    )


def _narrow(data: bytes, name: str, *, is_whole: bool) -> bytes:
    every_other_byte_is_zero = bytes(4) in (data[0:8:2], data[1:8:2])
    if data.startswith(_WIDE_MARKS) or every_other_byte_is_zero:
        encoding = "utf-16-be" if data[:1] in (b"\0", b"\xfe") else "utf-16-le"
        if data[2:4] == bytes(2) or data[:2] == bytes(2):
            encoding = encoding.replace("16", "32")
        try:
            data = data.decode(encoding, "strict" if is_whole else "ignore").encode()
        except UnicodeError:
            raise ta.TempavgError(f"{name} is truncated, or is not {encoding} text.") from None
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(_END_OF_FILE)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data
