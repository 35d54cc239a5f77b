"""A capture in stages: claws, pins, connectors."""
