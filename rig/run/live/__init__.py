"""A run in progress: what a procedure can do, and how a session starts and ends."""
