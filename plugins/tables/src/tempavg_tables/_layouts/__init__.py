"""Layouts: TOML files that describe a publisher's tables, and the engine that reads by them."""
