"""What a user can ask of the solver `l1`."""

from typing import Literal

import attrs
from attrs.validators import ge, gt, optional


@attrs.frozen(slots=False)
class Options:
    """The parameters of the solver, which the method `l1` documents."""

    weights: Literal["spread", "sparse"] = "spread"
    epsilon: float | None = attrs.field(default=None, validator=optional(ge(0)))
    nonnegative: bool = False
    cap: float | None = attrs.field(default=None, validator=optional(gt(0)))
    noise: float = attrs.field(default=0.0, validator=ge(0))
    drop_empty: bool = False
    backend: Literal["auto", "cvxpy"] = "auto"

    def __attrs_post_init__(self) -> None:
        if self.noise and not self.epsilon:
            raise ValueError("noise is weighed against epsilon: give both, in the data's units.")
        if self.noise and self.weights == "sparse":
            raise ValueError("with noise the optimum is unique and not sparse: use weights=spread.")
