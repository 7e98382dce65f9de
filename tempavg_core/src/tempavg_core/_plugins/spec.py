"""Specs such as ``l1(basis=sh(degree=9), weights=sparse)``: parsed, never evaluated."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from .. import limits
from .._errors import TempavgError

_WORD = r"""[^\s()\[\],='"]+"""
_TOKEN = re.compile(
    rf"""\s*(?:(?P<word>{_WORD})|(?P<text>(?:"[^"]*")+|(?:'[^']*')+)|(?P<sign>\S))"""
)
#: Before a name, it means the project's own part, whatever else is installed.
OURS = "tempavg."
_NAME = re.compile(rf"({re.escape(OURS)})?[A-Za-z_][A-Za-z0-9_-]*")
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CONSTANTS = {"true": True, "false": False, "none": None}


@attrs.frozen
class Spec:
    """A name with keyword arguments, such as ``sh(degree=9)``.

    Parameters
    ----------
    name, arguments
        The values may be numbers, booleans, None, text, tuples and other specs.

    Examples
    --------
    >>> spec = Spec.parse("sh(degree=12, kernel=mesh)")
    >>> str(spec.with_arguments(degree=6))
    'sh(degree=6, kernel=mesh)'
    """

    name: str
    arguments: Mapping[str, Any] = attrs.field(factory=dict, hash=False)

    @classmethod
    def parse(cls, text: str) -> Spec:
        """Read a spec. Nothing in it is evaluated.

        Parameters
        ----------
        text
            Such as ``l1(basis=sh(degree=9))``.

        Returns
        -------
        Spec
            Its names are not yet checked against the registry.
        """
        return _Parser(text).whole()

    def with_arguments(self, **arguments: object) -> Spec:
        """Add or replace arguments.

        Parameters
        ----------
        **arguments
            The new values.

        Returns
        -------
        Spec
            A copy with them.
        """
        return Spec(self.name, {**self.arguments, **arguments})

    def __str__(self) -> str:
        inner = ", ".join(f"{key}={format_value(value)}" for key, value in self.arguments.items())
        return f"{self.name}({inner})" if inner else self.name


def files_named(value: object) -> list[dict[str, str]]:
    """Find the files that a spec names, such as a region's outline.

    Parameters
    ----------
    value
        A `Spec`, or a tuple of them.

    Returns
    -------
    list of dict
        The ``name`` and ``sha256`` of each.
    """
    files = []
    for name in dict.fromkeys(filter(os.path.isfile, _words(value))):
        with open(name, "rb") as file:
            files.append({"name": name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()})
    return files


def _words(value: object) -> Iterator[str]:
    if isinstance(value, Spec):
        value = tuple(value.arguments.values())
    if isinstance(value, tuple):
        for item in value:
            yield from _words(item)
    elif isinstance(value, str):
        yield value


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def format_value(value: object) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, str) and not (re.fullmatch(_WORD, value) and _atom(value) == value):
        return '"' + value.replace('"', '""') + '"'
    return str(value)


def _atom(word: str) -> object:
    if _INTEGER.fullmatch(word):
        return int(word)
    if _REAL.fullmatch(word):
        return float(word)
    return _CONSTANTS.get(word.lower(), word)


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > limits.SPEC_LENGTH:
            raise TempavgError(f"The spec is longer than the limit of {limits.SPEC_LENGTH:,}.")
        self.text = text
        self.tokens = list(_TOKEN.finditer(text.rstrip()))
        self.position = 0

    def whole(self) -> Spec:
        spec = self.call(self.name("a name, such as fem or fem(h=4)"), depth=1)
        if self.position < len(self.tokens):
            raise self.expected("the end")
        return spec

    def call(self, name: str, depth: int) -> Spec:
        arguments: dict[str, Any] = {}
        closed = not self.accept("(")
        while not closed and not self.accept(")"):
            key = self.name("a parameter's name, as in name=value")
            if key in arguments:
                raise TempavgError(f"The spec {self.text!r} gives {key} twice.")
            if not self.accept("="):
                raise self.expected(f"'=' after {key}, as in name=value")
            arguments[key] = self.value(depth + 1)
            closed = self.closes(")")
        return Spec(name, arguments)

    def value(self, depth: int) -> object:
        if depth > limits.SPEC_NESTING:
            raise TempavgError(f"The spec nests deeper than the limit of {limits.SPEC_NESTING}.")
        for opening, closing in ("[]", "()"):
            if self.accept(opening):
                items = []
                closed = False
                while not closed and not self.accept(closing):
                    items.append(self.value(depth + 1))
                    closed = self.closes(closing)
                return tuple(items)
        if text := self.peek("text"):
            self.position += 1
            return text[1:-1].replace(text[0] * 2, text[0])
        if not (word := self.peek("word")):
            raise self.expected("a value")
        self.position += 1
        return self.call(word, depth) if self.peek("sign") == "(" and is_name(word) else _atom(word)

    def closes(self, closing: str) -> bool:
        if self.accept(","):
            return False
        if self.accept(closing):
            return True
        raise self.expected(f"',' or '{closing}' (text with spaces needs quotes)")

    def name(self, wanted: str) -> str:
        word = self.peek("word")
        if not word or not is_name(word):
            raise self.expected(wanted)
        self.position += 1
        return word

    def peek(self, group: str) -> str | None:
        return self.tokens[self.position][group] if self.position < len(self.tokens) else None

    def accept(self, sign: str) -> bool:
        found = self.peek("sign") == sign
        self.position += found
        return found

    def expected(self, wanted: str) -> TempavgError:
        rest = self.text[self.tokens[self.position].start() :] if self.peek_any() else ""
        place = f"at {rest.strip()[:30]!r}" if rest else "at the end"
        return TempavgError(f"Cannot read the spec {self.text!r}: expected {wanted} {place}.")

    def peek_any(self) -> bool:
        return self.position < len(self.tokens)
