"""Linear interpolation on the spherical Delaunay triangulation."""
