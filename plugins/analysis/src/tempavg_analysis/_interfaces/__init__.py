"""What stands before and after a method: filters and error models."""
