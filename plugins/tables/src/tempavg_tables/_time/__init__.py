"""Which time each value covers."""
