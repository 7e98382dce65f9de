"""Messages are written with the command line's flags. In Python they are shown with keywords.

``--anomalies none`` becomes ``anomalies="none"``. Flags, their keywords and their kinds of value
all come from the options of the installed commands, so a third party's messages are served too.
"""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from click import Command, Option

#: Gives the installed commands' loaders by name. The package sets it: the registry imports this.
commands: Callable[[], Mapping[str, Callable[[], Command]]] = dict

_keeps_flags = ContextVar("tempavg_keeps_flags", default=False)

# Python has one keyword for --uncertainty and --error-model.
_KEYWORDS = {"error_model": "uncertainty"}

_FLAG = r"--[a-z][a-z0-9-]*[a-z0-9](?![\w/=-]|\.\w)"
_WORD = r"""(?!--[a-z])(?:'[^'\n]*'|"[^"\n]*"|[^\s`'"])+"""
_PARTS = re.compile(
    rf"""`(?P<code>--[^`\n]*)`|`[^`\n]*`|(?<!\w)'[^'\n]*'(?!\w)|(?<!\w)"[^"\n]*"(?!\w)"""
    rf"|\btempavg (?P<command>[a-z-]+)|(?<![^\s(])(?P<flag>{_FLAG})"
)
_SENTENCE_END = re.compile(r"[.;](?:\s|$)|\n|$")
_ALTERNATIVES = re.compile(rf"((?:, {_WORD}(?<!,))*) or ({_WORD}?)(?=[.,;)]?$|[.,;)] | for )")
# Words that go on with the sentence after a flag, and so are not its value.
_PROSE = (
    "a|again|alone|also|an|and|are|as|at|be|before|but|by|can|cannot|could|did|do|does|for|from|had"
    "|has|have|here|if|instead|is|it|may|must|need|nor|not|of|on|once|only|or|should|since|so|than"
    "|that|the|then|to|together|too|twice|unless|was|were|when|where|which|will|with|within|without"
    "|would"
)


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Leave messages as written: on the command line, and in a task, whose caller shows them."""
    token = _keeps_flags.set(True)
    try:
        yield
    finally:
        _keeps_flags.reset(token)


def worded(message: str) -> str:
    """The message for whoever is calling. Quoted text and `tempavg` commands stay as they are."""
    if "--" not in message or _keeps_flags.get():
        return message
    with keeping_flags():
        return _with_keywords(message)


def _with_keywords(message: str) -> str:
    done, place = "", 0
    while found := _PARTS.search(message, place):
        text, end = found[0], found.end()
        if found["code"]:
            text = f"`{_with_keywords(found['code']).strip('`')}`"
        elif found["command"] in commands() and (stop := _SENTENCE_END.search(message, end)):
            text, end = message[found.start() : stop.start()], stop.start()
        elif found["flag"] and (option := _option(found["flag"])):
            text, end = _argument(option, found["flag"], message, found.start())
            if re.match(f" {_FLAG}", message[end:]):
                text += ","
        done, place = done + message[place : found.start()] + text, end
    return done + message[place:]


def _option(flag: str) -> Option | None:
    """That of `average`, which has most; else of another command, best under the flag's name."""
    found = []
    for name, load in sorted(commands().items(), key=lambda pair: pair[0] != "average"):
        with suppress(Exception):  # A broken plugin must not hide the message.
            found += [one for one in load().params if flag in (*one.opts, *one.secondary_opts)]
        if found and name == "average":
            break
    own = flag.removeprefix("--").replace("-", "_")
    return min(found, key=lambda one: one.name != own, default=None)  # type: ignore[return-value]


def _argument(option: Option, flag: str, message: str, start: int) -> tuple[str, int]:
    """The keyword argument for the flag at `start` and its values, and where those end."""
    keyword, end = _KEYWORDS.get(str(option.name), option.name), start + len(flag)
    if option.is_flag:
        return f"{keyword}={flag in option.opts}", end
    words = []
    while word := _value_at(option, message, start, end):
        words.append(word)
        end += 1 + len(word)
        if not (option.multiple and message.startswith(f" {flag} ", end)):
            break
        end += 1 + len(flag)
    if not words:
        return f"`{keyword}`", end
    text = f"{keyword}={_literal(option, words)}"
    if more := _ALTERNATIVES.match(message, end):
        others, last = more[1].split(", ")[1:], more[2]
        if all(_can_be_value(option, word) for word in (*others, last)):
            text += "".join(f", {_literal(option, [word])}" for word in others)
            text, end = f"{text} or {_literal(option, [last])}", more.end()
    return text, end


def _value_at(option: Option, message: str, start: int, end: int) -> str | None:
    """The word after the flag, without the sentence's punctuation, if it is the flag's value."""
    found = re.match(f" ({_WORD})", message[end:])
    if not found:
        return None
    word = found[1]
    while len(word) > 1 and (
        word[-1] in ".,;:?" or (word[-1] == ")" and word.count(")") > word.count("("))
    ):
        word = word[:-1]
    rest = message[end + 1 + len(word) :]
    opens_clause = re.search(r"(^|[.;:]\s|\bso )$", message[:start])
    # "--refresh gets a new one" has a verb where "--variable tas gives the air" has a value.
    is_verb = opens_clause and re.fullmatch("[a-z]+s", word) and re.match(r" (?![a-z]+s\b)", rest)
    is_preposition = word == "in" and re.match(rf" (?!(if|or|for|to)\b|{_FLAG})", rest)
    return word if _can_be_value(option, word) and not (is_verb or is_preposition) else None


def _can_be_value(option: Option, word: str) -> bool:
    about: Mapping[str, Any] = option.type.to_info_dict()
    choices = about.get("choices")
    return word in choices or word.isupper() if choices else not re.fullmatch(_PROSE, word)


def _literal(option: Option, words: list[str]) -> str:
    """The value that the command would pass on, as Python writes it."""
    given: tuple[object, ...] = tuple(words)
    with suppress(Exception):  # A placeholder, such as NAME or KM, may not convert.
        given = tuple(" ".join(shlex.split(w)) if re.search("['\"]", w) else w for w in words)
        if option.type.name.startswith(("integer", "float")):
            given = tuple(option.type.convert(word, option, None) for word in given)
        if option.multiple and option.callback:
            given = (option.callback(None, option, given),)  # type: ignore[arg-type]
    value = given[0] if len(given) == 1 else given
    return json.dumps(value, ensure_ascii=False, default=str)
