"""Accuracy and repeatability of a linear axis."""
