"""Spherical harmonics."""
