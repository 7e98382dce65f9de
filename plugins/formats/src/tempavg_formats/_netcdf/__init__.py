"""NetCDF and xarray, by the CF conventions."""
