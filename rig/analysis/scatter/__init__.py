"""How widely readings scatter, and how well that is known."""
