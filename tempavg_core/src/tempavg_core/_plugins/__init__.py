"""Finding parts by name: specs, the registry and the builder."""
