"""From a spec to a part, and what a spec may hold."""

import difflib
import inspect
import json
from typing import Any

import attrs

from .._errors import TempavgError
from .._interfaces.part import Part, spec_of, value_of
from .hooks import PART_KINDS
from .parameters import REQUIRED, Parameter, parameters_of
from .registry import Entry, lookup, registry
from .spec import Spec, format_value


def build(kind: str, spec: Part | Spec | str | None) -> Any:
    """Make the part that a spec names.

    Parameters
    ----------
    kind
        Such as ``"basis"`` or ``"qoi"``. A method can stand for a kernel: its weights are then the
        weights of the misfit.
    spec
        Text, a `Spec`, or a part, which is returned as it is. None is the spec ``none``.

    Returns
    -------
    Part
        Of that kind.

    Examples
    --------
    >>> build("qoi", "band(south=-90, north=-60)").spec
    'band(south=-90.0, north=-60.0)'
    """
    if isinstance(spec, Part):
        if (kind, spec.kind) == ("kernel", "method"):
            return build(kind, Spec("weights_of", {"method": spec}))
        if spec.kind != kind:
            raise TempavgError(f"Expected a {kind}, but {spec.spec} is a {spec.kind}.")
        return spec
    if not isinstance(spec, Spec):
        if not isinstance(spec, str | None):
            raise TempavgError(f"Expected a {kind} or its spec, not {format_value(spec)}.")
        spec = Spec.parse("none" if spec is None else spec)
    known = registry()
    if kind == "kernel" and not known.has(kind, spec.name) and known.has("method", spec.name):
        return build(kind, build("method", spec))

    entry = known.find(kind, spec.name)
    factory = entry.load()
    parameters = parameters_of(factory)
    if kind == "regulariser" and _leaves_strength_to_data(spec, parameters):
        return _with_auto_strength(spec, parameters["strength"])
    try:
        arguments = _arguments(spec, parameters)
        part = factory(**arguments)
    except Exception as error:  # A third party's constructor may raise anything.
        place = f"In {spec.name}: "
        # attrs' validators put the offending attribute after the message.
        reason = str(error.args[0] if error.args else error)
        if not isinstance(error, ValueError):
            reason = f"{spec} cannot be made. {type(error).__name__}: {error}"
        raise TempavgError(place + reason.removeprefix(place)) from error
    if not isinstance(part, Part) or part.kind != kind:
        raise TempavgError(f"The {kind} {spec.name!r} gave a {type(part).__name__}, not a {kind}.")
    part.__dict__["_spec"] = Spec(entry.name, {k: value_of(v) for k, v in arguments.items()})
    return part


def describe(entry: Entry) -> dict[str, Any]:
    """Load what is registered, and say how it is used.

    Parameters
    ----------
    entry
        From `installed`.

    Returns
    -------
    dict
        Its item in ``tempavg list --json``.
    """
    target = entry.load()
    about = target.read_text("utf-8") if entry.kind == "layout" else target.__doc__
    parameters = {}
    shown = []
    for name, parameter in (parameters_of(target) if entry.kind in PART_KINDS else {}).items():
        is_required = parameter.default is REQUIRED
        default = None if is_required or parameter.default is attrs.NOTHING else parameter.default
        default = value_of(default)
        text = default if parameter.part_kind and default else format_value(default)
        parameters[name] = {
            "required": is_required,
            "default": json.loads(json.dumps(default, default=str)),
        }
        shown.append(f"{name}={'...' if is_required else text}")
    return {
        "kind": entry.kind,
        "name": entry.name,
        "usage": f"{entry.name}({', '.join(shown)})" if shown else entry.name,
        "summary": inspect.cleandoc(about or "").partition("\n")[0].removeprefix("# "),
        "parameters": parameters,
        "distribution": entry.distribution,
        "version": entry.version,
    }


def _leaves_strength_to_data(spec: Spec, parameters: dict[str, Parameter]) -> bool:
    is_number = "strength" in parameters and parameters["strength"].choices == (float,)
    return is_number and spec.arguments.get("strength") == "auto"


def _with_auto_strength(spec: Spec, strength: Parameter) -> Part:
    default = strength.default if isinstance(strength.default, int | float) else 1.0
    fixed = build("regulariser", spec.with_arguments(strength=default))
    part = lookup("service", "auto_strength")(fixed)
    part.__dict__["_spec"] = spec_of(fixed).with_arguments(strength="auto")
    return part


def _arguments(spec: Spec, parameters: dict[str, Parameter]) -> dict[str, Any]:
    for name in spec.arguments:
        if name not in parameters:
            close = difflib.get_close_matches(name, parameters, n=1)
            raise TempavgError(
                f"there is no parameter {name!r}."
                + (f" Did you mean {close[0]}?" if close else "")
                + f" It takes {', '.join(parameters) or 'no parameters'}."
            )
    arguments: dict[str, Any] = {}
    for name, parameter in parameters.items():
        value = spec.arguments.get(name, parameter.default)
        if value is REQUIRED:
            raise TempavgError(f"the parameter {name} is required, as in {spec.name}({name}=...).")
        if value is attrs.NOTHING:
            continue
        if value is None and type(None) in parameter.choices:
            arguments[name] = None
        elif kind := parameter.listed_kind:
            if not isinstance(value, tuple | list) or (not value and parameter.default != ()):
                raise TempavgError(f"{name} must be a list with at least one {kind}: [A, B].")
            arguments[name] = tuple(build(kind, item) for item in value)
        elif kind := parameter.part_kind:
            arguments[name] = build(kind, value)
        else:
            arguments[name] = parameter.convert(value)
    return arguments
