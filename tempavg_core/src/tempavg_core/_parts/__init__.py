"""The plain parts that ship with the core."""
