"""Polygons, named regions, land and sea."""
