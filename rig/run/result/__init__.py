"""From a run's history to its result."""
