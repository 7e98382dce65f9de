"""Fields, weights and standard deviations on a grid."""
