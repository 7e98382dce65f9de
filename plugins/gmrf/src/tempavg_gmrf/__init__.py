"""Gaussian Markov random fields, error bars and reconstruction."""
