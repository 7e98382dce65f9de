"""Downloads of the public archives."""
