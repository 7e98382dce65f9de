"""Short labels for long specs, and the sweeps that a set of specs holds."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import tempavg_core as ta

from ._runs import unused

_LONGEST = 24


class Sweep(NamedTuple):
    """Methods that differ in one number. `curves` has, by label, each method's value of it."""

    method: str
    parameter: str
    curves: dict[str, dict[str, float]]


def short_labels(names: Mapping[str, str | None]) -> dict[str, str]:
    """The given label of each name, or else the name. A long spec keeps what tells it apart."""
    specs = {name: spec for name in names if (spec := _parsed(name))}
    labels: dict[str, str] = {}
    for name, label in names.items():
        if label is None and name in specs and len(name) > _LONGEST:
            kin = [_settings(one) for one in specs.values() if one.name == specs[name].name]
            label = " ".join([specs[name].name, _differences(_settings(specs[name]), kin)]).strip()
        labels[name] = unused(label or name, {*labels.values(), *names} - {name})
    return labels


def sweeps_among(methods: Mapping[str, str]) -> list[Sweep]:
    """From the full specs by name. A name that is a spec is preferred: it has nothing learnt."""
    families: dict[str, dict[str, dict[str, object]]] = {}
    for name, full in methods.items():
        written = _parsed(name)
        resolved = _parsed(full)
        if spec := (written if written and written.arguments else resolved):
            families.setdefault(spec.name, {})[name] = _settings(spec)
    sweeps = []
    for family, members in families.items():
        for path in dict.fromkeys(path for settings in members.values() for path in settings):
            if curves := _curves(family, members, path):
                sweeps.append(Sweep(family, path, curves))
    return sweeps


def _curves(
    family: str, members: dict[str, dict[str, object]], path: str
) -> dict[str, dict[str, float]]:
    rests = {name: {k: v for k, v in one.items() if k != path} for name, one in members.items()}
    curves: dict[str, dict[str, float]] = {}
    for name, settings in members.items():
        if isinstance(value := settings.get(path), int | float) and not isinstance(value, bool):
            label = _differences(rests[name], list(rests.values())) or family
            curves.setdefault(label, {})[name] = value
    return {label: curve for label, curve in curves.items() if len(set(curve.values())) > 1}


def _parsed(text: str) -> ta.Spec | None:
    try:
        return ta.Spec.parse(text)
    except ta.TempavgError:
        return None


def _settings(spec: ta.Spec) -> dict[str, object]:
    """Each argument by its path, as ``basis.h``. A nested part stands for its name."""

    def walk(part: ta.Spec, above: str) -> Iterator[tuple[str, object]]:
        for key, value in part.arguments.items():
            yield above + key, value.name if isinstance(value, ta.Spec) else value
            if isinstance(value, ta.Spec):
                yield from walk(value, f"{above}{key}.")

    return dict(walk(spec, ""))


def _differences(own: dict[str, object], kin: list[dict[str, object]]) -> str:
    """The settings that not all the others share, as in ``hats h=2``."""
    words = []
    for path, value in own.items():
        if any(other.get(path) != value for other in kin):
            setting = str(ta.Spec("_", {path.rpartition(".")[2]: value}))[2:-1]
            words.append(value if isinstance(value, str) else setting)
    return " ".join(words)
