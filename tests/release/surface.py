"""The public surface of the installed tempavg, and what it lacks of an earlier record.

A record maps a name, such as ``python tempavg_core.Sites.take``, ``method fem`` or
``flag average --period``, to what callers may rely on. Defaults are not part of it.
"""

import ast
import importlib
import importlib.util
import inspect
import pkgutil
import textwrap
import typing
from importlib import metadata

import attrs
import click

import tempavg_core as ta


def distributions():
    """The installed distributions of the project, by name."""
    return {one.name: one for one in metadata.distributions() if one.name.startswith("tempavg-")}


def packages():
    """The name of the import package of each distribution that has one."""
    names = (name.replace("-", "_") for name in distributions())
    return sorted(name for name in names if importlib.util.find_spec(name))


def public_modules():
    """Each package, and those of its modules whose names have no leading underscore."""
    modules = [importlib.import_module(name) for name in packages()]
    for module in modules:  # the list grows as submodules are found
        found = pkgutil.iter_modules(getattr(module, "__path__", []))
        names = (f"{module.__name__}.{one.name}" for one in found if not one.name.startswith("_"))
        modules += map(importlib.import_module, names)
    return modules


def public_names(module):
    """A module's ``__all__``, or else the constants, functions and classes that it defines."""
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    ]


def current_surface():
    surface = {}
    for name, distribution in distributions().items():
        surface[f"distribution {name}"] = {}
        for script in distribution.entry_points.select(group="console_scripts"):
            surface[f"script {script.name}"] = {}
    for module in public_modules():
        surface |= _exports(module, f"python {module.__name__}")
    for entry in ta.installed():
        target = entry.load()
        if entry.kind == "command":
            surface |= _command(entry.name, target)
        else:
            surface[f"{entry.kind} {entry.name}"] = signature(target)
    return dict(sorted(surface.items()))


def breaks(released, current):
    """A sentence for each way in which a program written for `released` could fail."""
    found = []
    for name, old in released.items():
        if name in current:
            found += [f"{name}: {change}" for change in _changes(old, current[name])]
        else:
            found.append(f"{name} is gone")
    return found


def _changes(old, new):
    def lost(key):
        return [item for item in old.get(key, []) if item not in new.get(key, [])]

    if old.get("is") != new.get("is"):
        yield f"was a {old.get('is')}, and is a {new.get('is')}"
    yield from (f"no longer takes {name}" for name in lost("keywords"))
    yield from (f"is no longer a {name}" for name in lost("bases"))
    positional = old.get("positional", [])
    if new.get("positional", [])[: len(positional)] != positional:
        yield f"no longer takes {positional} in that order"
    if "required" in old:
        for name in sorted({*new.get("required", [])} - {*old["required"]}):
            yield f"now requires {name}"
    for name in sorted({*new.get("abstract", [])} - {*old.get("abstract", [])}):
        yield f"subclasses must now define {name}"
    for name, choices in old.get("choices", {}).items():
        # A parameter that no longer lists its choices takes any text.
        kept = new.get("choices", {}).get(name, choices)
        yield from (f"{name} no longer takes {one}" for one in choices if one not in kept)
    if old.get("repeats") and not new.get("repeats"):
        yield "can no longer be repeated"


def _exports(module, path):
    surface = {}
    for name in public_names(module):
        value, key = getattr(module, name), f"{path}.{name}"
        if inspect.ismodule(value):
            surface |= _exports(value, key)
        elif inspect.isclass(value) and is_ours(value):
            surface[key] = _class(value)
            surface |= {f"{key}.{member}": about for member, about in _members(value).items()}
        else:
            surface[key] = signature(value) if is_ours(value) else {}
    return surface


def is_ours(value):
    return getattr(value, "__module__", "").startswith("tempavg_")


def has_public_constructor(cls):
    """False for errors, types of keywords, and a class that requires private fields."""
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    required = (field.name for field in fields if field.init and field.default is attrs.NOTHING)
    is_made_privately = any(name.startswith("_") for name in required)
    return not (is_made_privately or issubclass(cls, BaseException | dict))


def _class(cls):
    about = signature(cls) if has_public_constructor(cls) else {}
    public = {*ta.__all__, "ValueError", "AssertionError", "LinAlgError", "tuple"}
    if bases := [base.__name__ for base in cls.__mro__[1:] if base.__name__ in public]:
        about["bases"] = bases
    if abstract := sorted(getattr(cls, "__abstractmethods__", ())):
        about["abstract"] = abstract
    return about


def _members(cls):
    """Public methods and attributes, among them those that are only set on an instance."""
    if typing.is_typeddict(cls):
        return {name: {} for name in cls.__annotations__}
    names = set()
    for owner in filter(is_ours, cls.__mro__):
        names |= {*vars(owner), *inspect.get_annotations(owner), *_set_on_self(owner)}
    members = {}
    for name in names:
        if name.startswith("_") and name not in ("__len__", "__call__", "__iter__"):
            continue
        value = getattr(cls, name, None)
        members[name] = signature(value) if inspect.isroutine(value) else {}
    return members


def _set_on_self(cls):
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                yield name


def signature(target):
    if not (inspect.isroutine(target) or inspect.isclass(target)):
        return {}
    named = [
        one
        for one in inspect.signature(target).parameters.values()
        if one.name != "self" and one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]
    about = {
        "positional": [one.name for one in named if one.kind != one.KEYWORD_ONLY],
        "keywords": [one.name for one in named if one.kind != one.POSITIONAL_ONLY],
        "choices": {one.name: choices for one in named if (choices := _literals(one.annotation))},
    }
    required = [one.name for one in named if one.default is one.empty]
    return {key: value for key, value in about.items() if value} | {"required": required}


def _literals(hint):
    if typing.get_origin(hint) is typing.Literal:
        return list(typing.get_args(hint))
    return [choice for inner in typing.get_args(hint) for choice in _literals(inner)]


def _command(name, command):
    surface, required = {}, []
    arguments = [one for one in command.params if isinstance(one, click.Argument)]
    for parameter in command.params:
        about = {}
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            about["is"] = "switch" if parameter.is_flag else f"flag of {parameter.nargs} word(s)"
        if isinstance(parameter.type, click.Choice):
            about["choices"] = {"value": list(parameter.type.choices)}
        if parameter.multiple or parameter.nargs == -1:
            about["repeats"] = True
        if parameter.required:
            required += spellings
        surface |= {f"flag {name} {spelling}": about for spelling in spellings}
    return surface | {f"command {name}": {"required": required}}
