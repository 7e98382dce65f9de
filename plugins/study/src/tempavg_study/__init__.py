"""Comparison studies, maps and reports."""
