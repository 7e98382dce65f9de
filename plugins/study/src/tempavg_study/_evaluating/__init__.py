"""Methods scored against a known field, or against sites that were held out."""
