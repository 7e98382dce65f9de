"""Local regression at icosahedral nodes."""
