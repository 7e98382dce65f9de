"""Sites, observations and their time axis."""
