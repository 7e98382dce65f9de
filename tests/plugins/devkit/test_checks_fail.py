"""Each check fails on a part that is broken in its way, and passes the sound part behind it."""

import itertools

import attrs
import numpy as np
import pytest
from scipy import sparse

import tempavg_core as ta
from tempavg_core.checks import CheckFailed, checks_for

CALLS = itertools.count()
HATS = ta.build("basis", "hats(h=2)")


def spoil(array):
    array.flags.writeable = True
    array += 1


@attrs.frozen
class Linear(ta.Basis):
    fault: str = ""

    size = 4
    spacing_km = 400.0

    def evaluate(self, sites):
        last = sites.xyz[:, 2]
        match self.fault:
            case "shape":
                return sites.xyz
            case "finite":
                last = np.where(sites.lat == 90, np.nan, last)
            case "row_order":
                last = last - last.mean()
            case "longitude_wrap":
                last = sites.lon * np.cos(np.radians(sites.lat))
            case "poles":
                last = np.sin(np.radians(sites.lon))
            case "inputs_unchanged":
                spoil(sites.lon)
            case "repeatable":
                last = last + next(CALLS)
        return np.column_stack([np.ones(len(sites)), sites.xyz[:, :2], last])

    def integrals(self, qoi):
        is_wrong = self.fault == "integrals" and qoi.is_global_mean
        return np.array([1, 0, 0, 0.02]) if is_wrong else super().integrals(qoi)


@attrs.frozen
class Hats(ta.Basis):
    fault: str = ""

    def evaluate(self, sites):
        return HATS.evaluate(sites)

    def stiffness(self):
        return HATS.stiffness() * (-1 if self.fault == "stiffness" else 1)

    def mass(self):
        return HATS.mass() - (self.fault == "mass")

    def nodes(self):
        return HATS.nodes().take(slice(None, None, -1 if self.fault == "nodes" else 1))

    def elements(self, sites):
        holder, areas = HATS.elements(sites)
        return holder, areas * (6371**2 if self.fault == "elements" else 1)


@attrs.frozen
class Kernel(ta.DistanceKernel):
    fault: str = ""

    reach_km = 1000.0

    def decay(self, distance_km):
        return 1.0 * (distance_km < (2000 if self.fault == "decay" else 1000))

    def weights(self, sites, basis):
        match self.fault:
            case "shape":
                return np.ones((len(sites), 1))
            case "finite":
                return np.where(sites.lat == 0, np.inf, 1)
            case "non_negative":
                return sites.lat
            case "row_order":
                return np.arange(len(sites))
            case "inputs_unchanged":
                sites.lat[0] = 0
            case "repeatable":
                return np.full(len(sites), 1.0 + next(CALLS))
        return np.ones(len(sites))


@attrs.frozen
class Regulariser(ta.Regulariser):
    fault: str = ""

    def matrix(self, basis):
        matrix = np.eye(basis.size + (self.fault == "shape"))
        match self.fault:
            case "finite":
                matrix[0, 0] = np.nan
            case "symmetric":
                matrix[0, 1] = 0.1
            case "semidefinite":
                matrix[0, 1] = matrix[1, 0] = 2
            case "inputs_unchanged":
                spoil(basis.mass())
            case "repeatable":
                matrix *= 1 + next(CALLS)
        return sparse.csr_array(matrix)


@attrs.frozen
class QoI(ta.QoI):
    fault: str = ""

    @property
    def is_global_mean(self):
        return self.fault == "area"

    def quadrature(self, spacing_km):
        south = spacing_km / 10 % 80 if self.fault == "converges" else 0
        points, weights = ta.build("qoi", f"band(south={south})").quadrature(spacing_km)
        match self.fault:
            case "shape":
                weights = weights[1:]
            case "finite":
                weights[0] = np.nan
            case "total":
                weights = np.ones(len(weights))
            case "repeatable":
                weights[0] += 1e-6 * next(CALLS)
        return ta.Quadrature(points, weights)

    def contains(self, sites):
        return sites.lat < 0 if self.fault == "contains" else sites.lat >= 0


@attrs.frozen(eq=False)
class Solution(ta.Solution):
    sound: ta.Solution
    fault: str
    drift: float

    def weights(self, qoi):
        weights = self.sound.weights(qoi) + self.drift
        match self.fault:
            case "shape":
                return weights[1:]
            case "finite":
                return np.where(self.problem.sites.lat == 90, np.nan, weights)
            case "row_order":
                return np.sort(weights)
        return weights * (0.99 if self.fault == "constants" else 1)

    def coefficients(self, values):
        if self.fault == "linear":
            values = np.clip(values, *np.quantile(values, [0.05, 0.95]))
        return self.sound.coefficients(values) * (0.5 if self.fault == "field_agrees" else 1)


@attrs.frozen
class Solver(ta.Solver):
    fault: str = ""

    def solve(self, problem):
        if self.fault == "inputs_unchanged":
            problem.misfit_weights[:] *= 2
        drift = problem.warm_start.get("drift", 0.0)
        problem.warm_start["drift"] = 1e-4 * (self.fault == "repeatable")
        return Solution(problem, ta.build("solver", "cholesky").solve(problem), self.fault, drift)


def named(part):
    return {check.name: check for check in checks_for(part)}


CASES = [(cls, name) for cls in (Linear, Kernel, Regulariser, QoI, Solver) for name in named(cls())]
CASES.remove((Linear, "spacing"))  # That is for bases without integrals, and has a test below.
CASES += [(Hats, name) for name in named(Hats()) if name not in named(Linear())]


@pytest.mark.parametrize(("cls", "name"), CASES)
def test_each_check_tells_broken_from_sound(cls, name):
    named(cls())[name]()
    with pytest.raises(CheckFailed) as failure:
        named(cls(fault=name))[name]()
    # The check itself must object, and not some accident on the way.
    assert failure.value.__cause__ is None


def test_cells_that_are_too_small_for_their_quadrature_fail():
    class Cells(ta.Basis):
        def evaluate(self, sites):
            return ta.build("basis", "icosahedral(h=2)").evaluate(sites)

    class Coarse(Cells):
        spacing_km = 400.0

    named(Cells())["spacing"]()
    with pytest.raises(CheckFailed, match="smaller spacing_km"):
        named(Coarse())["spacing"]()


def test_a_solver_whose_field_forgets_the_kernel_fails_on_clusters():
    class Forgetful(ta.Solver):
        def solve(self, problem):
            cholesky = ta.build("solver", "cholesky")
            weighted = cholesky.solve(problem)
            plain = cholesky.solve(attrs.evolve(problem, kernel=ta.build("kernel", "uniform")))

            class Mixed(ta.Solution):
                weights = staticmethod(weighted.weights)
                coefficients = staticmethod(plain.coefficients)

            return Mixed(problem)

    with pytest.raises(CheckFailed, match="clustered"):
        named(Forgetful())["field_agrees"]()


def test_a_constructor_that_fails_gives_a_message(tempavg, monkeypatch):
    from tempavg_core._plugins.registry import registry

    class Fragile(Hats):
        def __init__(self, count: int = 1):
            self.__dict__["step"] = 360 / count

    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))
    ta.register("fragile", Fragile)
    result = tempavg("check", "fragile(count=0)")
    assert result.exit_code == 2
    assert "fragile(count=0) cannot be made. ZeroDivisionError" in result.stderr


def test_a_part_that_cannot_be_pickled_fails():
    class Local(Linear):
        pass

    with pytest.raises(CheckFailed, match="pickled"):
        named(Local())["repeatable"]()


def test_the_command_exits_with_1_and_names_the_check(tempavg, monkeypatch):
    from tempavg_core._plugins.registry import registry

    monkeypatch.setattr(registry(), "_entries", dict(registry()._entries))
    ta.register("linear", Linear)
    assert tempavg("check", "linear").exit_code == 0
    for spec in ("linear(fault=integrals)", "compose(basis=linear(fault=integrals))"):
        result = tempavg("check", spec)
        assert (result.exit_code, "FAILED  integrals" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["hatz"], "Did you mean hats"),
        (["hats(g=2)"], "no parameter 'g'"),
        (["box"], "south is required"),
        (["hats", "--kind", "qoi"], "name of a basis"),
    ],
)
def test_a_bad_spec_exits_with_2(tempavg, words, advice):
    result = tempavg("check", *words)
    assert (result.exit_code, advice in result.stderr) == (2, True)
