from ._epsilon import epsilon as epsilon
from ._qois import zonal_bands as zonal_bands
