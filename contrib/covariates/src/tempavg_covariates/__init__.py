"""Latitude, elevation and surface type added to any basis."""
