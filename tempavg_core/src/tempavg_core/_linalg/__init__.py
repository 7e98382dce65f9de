"""Symmetric positive definite systems."""
