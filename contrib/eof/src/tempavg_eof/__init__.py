"""Empirical orthogonal functions learnt from a field."""
