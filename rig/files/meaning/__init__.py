"""Columns to the points that a study judges."""
