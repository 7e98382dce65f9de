"""Finite elements fitted by least squares."""
