"""Filters that find bad values and station breaks."""
