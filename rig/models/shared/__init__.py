"""What every kind of model builds on: the fields of its file, Monte Carlo, and the form of its results."""
