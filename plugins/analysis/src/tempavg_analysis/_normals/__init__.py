"""Results as percent of normal, or as a normal plus the anomaly."""
