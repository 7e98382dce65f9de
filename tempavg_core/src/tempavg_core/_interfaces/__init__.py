"""The five parts of a method, and the method itself."""
