"""The shape of the source: imports without cycles or trespass, and docstrings that are whole."""

import ast
import functools
import importlib.util
import inspect
import re
import runpy
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import numpy as np
import pytest
from release import surface
from scipy.sparse.csgraph import connected_components

ROOT = Path(__file__).parents[1]
#: The source folder of each package. Its pyproject.toml is two levels up.
PACKAGES = {
    folder.name: folder
    for place in ("tempavg_core", "plugins/*", "contrib/*")
    for folder in sorted(ROOT.glob(f"{place}/src/tempavg_*"))
    if (folder / "__init__.py").exists()
}
#: From the bottom up, as docs/architecture.md has them. Other packages lie on top.
LAYERS = [
    "core",
    "grid mesh sh loess fem infill l1 gmrf algebra regions",
    "tables formats",
    "analysis study clean uncertainty reconstruct devkit",
]
METHODS = LAYERS[1].split()[:8]
#: What a package requires although it lies above, because installing it has always brought that.
ONCE_BROUGHT = {
    "core": {"analysis", "devkit"},
    "gmrf": {"reconstruct", "uncertainty"},
    "algebra": {"formats"},
}
#: The core's stubs are read as text, never run. The names from other packages in them have moved.
CORE_STUBS = list(PACKAGES["tempavg_core"].glob("*.pyi"))
MOVED = set(re.findall(r"from tempavg_\S+ import (\w+)", "".join(map(Path.read_text, CORE_STUBS))))


def layer(package):
    found = (
        k for k, names in enumerate(LAYERS) if package.removeprefix("tempavg_") in names.split()
    )
    return next(found, len(LAYERS))


def required_by(package):
    text = (PACKAGES[package].parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    requirements = tomllib.loads(text)["project"]["dependencies"]
    return {re.match(r"[\w-]+", one)[0].replace("-", "_") for one in requirements}


@functools.cache
def source_files():
    """The files of each module. A lazy package's imports are in its stub."""
    files = {}
    for folder in PACKAGES.values():
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.pyi")]):
            parts = path.relative_to(folder.parent).with_suffix("").parts
            files.setdefault(".".join(parts).removesuffix(".__init__"), []).append(path)
    return files


def imported_names(source, package):
    """The full names in a file's import statements, wherever those stand."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def package_of(name):
    return name.partition(".")[0]


@functools.cache
def imports():
    """Each pair of a module and a name that it imports from our packages."""
    pairs = set()
    for module, paths in source_files().items():
        for path in paths:
            parent = module if path.stem == "__init__" else module.rpartition(".")[0]
            names = imported_names(path.read_text(encoding="utf-8"), parent)
            if path in CORE_STUBS:
                names = [name for name in names if package_of(name) == "tempavg_core"]
            pairs |= {(module, name) for name in names if package_of(name) in PACKAGES}
    return sorted(pairs)


def imports_from_other_packages():
    return [(module, name) for module, name in imports() if package_of(module) != package_of(name)]


def cycles(edges):
    """For each group of modules that import each other, the imports within the group."""
    number = {name: k for k, name in enumerate(sorted({name for edge in edges for name in edge}))}
    graph = np.zeros((len(number), len(number)), bool)
    for source, target in edges:
        graph[number[source], number[target]] = True
    group = connected_components(graph, connection="strong")[1]
    found = {}
    for source, target in sorted(edges):
        if source != target and group[number[source]] == group[number[target]]:
            found.setdefault(group[number[source]], []).append(f"{source} -> {target}")
    return list(found.values())


def public_callables(package):
    """The functions and classes that a package exports, and the public methods of the classes."""
    found = {}
    for module in surface.public_modules():
        for name in surface.public_names(module):
            value = getattr(module, name)
            members = inspect.getmembers(value) if inspect.isclass(value) else []
            methods = [one for key, one in members if not key.startswith("_") or key == "__call__"]
            if typing.Protocol in getattr(value, "__bases__", ()):
                methods = []  # The class's own docstring describes the call.
            for one in [value, *filter(inspect.isroutine, methods)]:
                is_callable = inspect.isroutine(one) or inspect.isclass(one)
                if is_callable and package_of(getattr(one, "__module__", None) or "") == package:
                    label = name if one is value else one.__qualname__
                    found[f"{one.__module__}.{label}"] = one
    return found


def docstring_gaps(target):
    """What a numpydoc docstring lacks. A class may list its parameters under Attributes."""
    if not (text := inspect.getdoc(target)):
        return ["a docstring"]
    _, *pieces = re.split(r"^(\w[\w ]*)\n-{3,}$", text, flags=re.MULTILINE)
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True))
    headings = ["Parameters", "Other Parameters"]
    if inspect.isclass(target):
        if typing.Protocol in target.__bases__ or not surface.has_public_constructor(target):
            return []
        headings.append("Attributes")
    entries = "\n".join(sections.get(heading, "") for heading in headings)
    terms = re.findall(r"^[^\s:][^:\n]*", entries, flags=re.MULTILINE)
    described = {"self", *re.findall(r"\w+", " ".join(terms))}
    signature = inspect.signature(target)
    gaps = [name for name in signature.parameters if name not in described]
    returns = signature.return_annotation not in (None, "None") and not inspect.isclass(target)
    if returns and not sections.keys() & {"Returns", "Yields"}:
        gaps.append("Returns")
    return gaps


def assert_none(problems):
    assert not problems, "\n" + "\n".join(problems)


def test_no_files_import_each_other():
    edges = {
        (module, name if name in source_files() else name.rpartition(".")[0])
        for module, name in imports()
    }
    assert_none(["\n  ".join(["A cycle:", *group]) for group in cycles(edges)])


def test_no_package_imports_what_is_private_to_another():
    foreign = imports_from_other_packages()
    assert_none([f"{module} imports {name}" for module, name in foreign if "._" in name])


def test_imports_point_down_and_make_no_cycle_of_packages():
    edges = {
        (package_of(module), package_of(name)) for module, name in imports_from_other_packages()
    }
    assert_none([f"{one} imports {other}" for one, other in edges if layer(other) > layer(one)])
    assert cycles(edges) == []


def test_a_method_imports_the_core_alone():
    edges = {
        (package_of(module), package_of(name)) for module, name in imports_from_other_packages()
    }
    assert {other for one, other in edges if one[8:] in METHODS} == {"tempavg_core"}


@pytest.mark.parametrize("package", PACKAGES)
def test_only_what_was_once_brought_is_required_from_above(package):
    above = {one for one in required_by(package) & PACKAGES.keys() if layer(one) > layer(package)}
    assert {one[8:] for one in above} == ONCE_BROUGHT.get(package[8:], set())


def test_our_packages_take_no_moved_name_through_the_core():
    """That would hide an import from the tests above. The examples in contrib are free to."""
    used = {
        (module, name.split(".")[-1])
        for module, name in imports()
        if name.startswith("tempavg_core.")
    }
    for module, paths in source_files().items():
        for node in ast.walk(ast.parse(paths[0].read_text(encoding="utf-8"))):
            match node:
                case ast.Attribute(
                    ast.Name("ta") | ast.Attribute(ast.Name("ta"), "calendar"), name
                ):
                    used.add((module, name))
    ours = [(module, name) for module, name in used if layer(package_of(module)) < len(LAYERS)]
    assert {"average", "Reader", "cli"} <= MOVED
    assert_none([f"{module} uses ta.{name}" for module, name in ours if name in MOVED])


def test_the_core_solves_a_network_with_nothing_else_of_ours():
    script = f"""
import sys
sys.modules.update(dict.fromkeys({sorted(PACKAGES.keys() - {"tempavg_core"})}))
import tempavg_core as ta
sites = ta.Sites.from_xyz(ta.sphere.Icosphere(1).vertices)
method = ta.compose("hats(h=4)", "density", "laplace")
print(*method.solve(sites).weights(ta.build("qoi", "global")))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert np.array(printed.split(), float) == pytest.approx([1 / 12] * 12)


def test_the_catalogue_is_current():
    script = runpy.run_path(str(ROOT / "scripts/build_catalogue.py"))
    assert script["CATALOGUE"].read_text() == script["catalogue"](), (
        "Run scripts/build_catalogue.py"
    )


def test_every_package_has_the_one_version():
    versions = {one.version for one in surface.distributions().values()}
    assert versions == {(ROOT / "VERSION").read_text().strip()}


@pytest.mark.parametrize("package", PACKAGES)
def test_imported_packages_are_declared(package):
    declared = required_by(package)
    assert_none(
        [
            f"{module} imports {name}"
            for module, name in imports_from_other_packages()
            if package_of(module) == package and package_of(name) not in declared
        ]
    )


@pytest.mark.parametrize("package", PACKAGES)
def test_docstrings_give_the_parameters_and_the_result(package):
    gaps = {name: docstring_gaps(one) for name, one in sorted(public_callables(package).items())}
    assert_none([f"{name} lacks {', '.join(lacks)}" for name, lacks in gaps.items() if lacks])


def test_hidden_imports_and_long_cycles_are_found():
    source = "if TYPE_CHECKING:\n from . import b\ndef f():\n from ..c import g\n import d.e"
    assert set(imported_names(source, "top.sub")) == {"top.sub.b", "top.c.g", "d.e"}
    edges = {("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")}
    assert cycles(edges) == [["a -> b", "b -> c", "c -> a"]]
    assert ("tempavg_mesh._plugin", "tempavg_core") in imports_from_other_packages()


def test_gaps_in_a_docstring_are_found():
    def example(a, b, c, **options) -> int:
        """Do something with c.

        Parameters
        ----------
        a, b : c
            Unlike c.
        **options
            More.
        """

    assert docstring_gaps(example) == ["c", "Returns"]
    assert any(name.endswith(".Sites.take") for name in public_callables("tempavg_core"))
