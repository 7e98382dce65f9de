"""The stages. Start at `prepared`, which no method affects, and go on to `run`."""
