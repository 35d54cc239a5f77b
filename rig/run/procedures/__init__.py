"""Declaring a procedure, finding one, and whether a bench can run it."""
