"""Each site's offsets, and the years that they are taken over."""
