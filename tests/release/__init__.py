"""Guards for what is released. ``stored/VERSION`` comes from ``scripts/record_release.py``."""
