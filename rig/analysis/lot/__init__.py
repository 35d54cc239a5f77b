"""Many units of one kind: their yield, and those that stand apart."""
