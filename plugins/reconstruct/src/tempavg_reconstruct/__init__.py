"""A space-time reconstruction of absolute temperature, with an ensemble.

`fit_model` makes the standard `Model` from observations, `Model.solve` gives its `Posterior`, and
`Posterior.save` writes that as NetCDF. A model is a sum of `Component`s, to which you may add.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
