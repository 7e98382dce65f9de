"""What a user may settle of the Matérn model."""

import attrs
from attrs.validators import ge, optional

from ._matern import ALPHAS, DEVIATIONS, RANGES_KM


@attrs.frozen(eq=False, slots=False)
class Choices:
    """The base of the parts that learn a Matérn model. What is None is left to the data.

    Parameters
    ----------
    h
        The mesh has 10 h² + 2 nodes, about 7,500 / h km apart; closer over a regional network.
    alpha
        The smoothness, as in ``matern``.
    range_km, sd
        Fix these, everywhere, in place of learning them.
    noise
        Fix the standard deviation of all that the mesh does not explain at a site.
    stationary
        Learn one range and one sd for the whole globe.
    """

    h: int = attrs.field(default=24, validator=ge(2))
    alpha: int = attrs.field(default=2, validator=ALPHAS)
    range_km: float | None = attrs.field(default=None, validator=optional(RANGES_KM))
    sd: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    noise: float | None = attrs.field(default=None, validator=optional(DEVIATIONS))
    stationary: bool = False
