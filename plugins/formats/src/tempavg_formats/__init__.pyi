from . import cf as cf
from ._fetch.archives import fetch as fetch
from ._netcdf.field import read_field as read_field
