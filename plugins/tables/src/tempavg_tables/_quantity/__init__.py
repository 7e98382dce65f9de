"""What the values are: their kind, their units and their gaps."""
