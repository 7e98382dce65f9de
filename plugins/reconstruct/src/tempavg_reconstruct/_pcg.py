"""The block iteration, accelerated by conjugate gradients, for the mean and the draws together."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import limits
from tempavg_core.linalg import Singular

from ._blocks import Preconditioner
from ._run import Timer, fingerprint
from ._system import System

SECONDS_BETWEEN_CHECKPOINTS = 5.0
_VECTORS_IN_BATCH = 16


@attrs.frozen(eq=False, slots=False)
class ConjugateGradients:
    """Solves S x = b to a `tolerance` on √(rᵀ M⁻¹ r / n), about the RMS error in posterior sds."""

    system: System
    tolerance: float
    max_iterations: int
    iterations: list[int] = attrs.Factory(list)

    def mean_and_errors(self, draws: int, seed: int, start: ta.Array | None = None) -> ta.Array:
        """The posterior mean, sought from `start`, and then `draws` columns of its error."""
        limits.check_dense(self.system.design.size, 1 + draws, f"An ensemble of {draws}")

        def right_side(first: int, count: int) -> ta.Array:
            sides = [] if first else [self.system.data_side()]
            if not first and start is not None:
                sides[0] -= self.system.times(start)
            if count > len(sides):
                sides.append(self.system.noise((seed, 0, first), count - len(sides)))
            return np.hstack(sides)

        batches = []
        firsts = range(0, 1 + draws, _VECTORS_IN_BATCH)
        for number, first in enumerate(firsts, 1):
            count = min(_VECTORS_IN_BATCH, 1 + draws - first)
            key = fingerprint(self.system.key, self.tolerance, seed, first, count, start)
            label = f"Batch {number} of {len(firsts)}"
            batches.append(self._solve(functools.partial(right_side, first, count), key, label))
        solutions = np.ascontiguousarray(np.hstack(batches))
        solutions[:, :1] += 0 if start is None else start
        return solutions

    @functools.cached_property
    def _precondition(self) -> Preconditioner:
        try:
            return Preconditioner(self.system.design, self.system.weights)
        except (Singular, np.linalg.LinAlgError):
            raise ta.TempavgError(
                "The model is singular to working precision. Each component needs a proper prior, "
                "and the noise must not be vanishingly small beside it."
            ) from None

    def _solve(self, right_side: Callable[[], ta.Array], key: str, label: str) -> ta.Array:
        run = self.system.run
        timer = Timer(SECONDS_BETWEEN_CHECKPOINTS)
        if state := run.recall(key):
            x, r, p, size, done = (state[name] for name in ("x", "r", "p", "size", "done"))
            run.say(f"{label}: resuming after iteration {done}.")
        else:
            r = right_side()
            x = np.zeros(r.shape)
            p = self._precondition(r)
            size = _dots(r, p)
            done = np.array(0)
        while (active := ~(size <= self.tolerance**2 * len(x))).any():
            error = np.sqrt(size.max() / len(x))
            if timer.is_due() or done >= self.max_iterations:
                run.keep(key, x=x, r=r, p=p, size=size, done=done)
                run.say(f"{label}: iteration {done}, error {error:.2g}, goal {self.tolerance:g}.")
            if done >= self.max_iterations or not np.isfinite(error):
                raise ta.TempavgError(
                    f"The reconstruction did not converge: after {done} iterations the error is "
                    f"{error:.2g} posterior standard deviations, and the tolerance is "
                    f"{self.tolerance:g}. Raise {ta.option('max_iterations')} or "
                    f"{ta.option('tolerance')}."
                )
            direction = np.ascontiguousarray(p[:, active])
            image = self.system.times(direction)
            length = size[active] / _dots(direction, image)
            x[:, active] += length * direction
            r[:, active] = residual = r[:, active] - length * image
            update = self._precondition(residual)
            previous = size[active]
            size[active] = _dots(residual, update)
            p[:, active] = update + size[active] / previous * direction
            done += 1
        run.keep(key, x=x, r=x[:0], p=x[:0], size=size, done=done)
        self.iterations.append(int(done))
        return x


def _dots(a: ta.Array, b: ta.Array) -> ta.Array:
    return np.einsum("ij,ij->j", a, b)
