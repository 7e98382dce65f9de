"""From observations to a series: weights per step, offsets and periods."""
