"""Radial bases and ordinary kriging."""
