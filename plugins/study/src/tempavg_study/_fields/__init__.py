"""A method's fitted field on a regular grid."""
