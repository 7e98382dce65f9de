"""Readers of climate archives and NetCDF."""
