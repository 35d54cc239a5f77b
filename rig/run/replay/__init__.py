"""A recorded run, put through today's code."""
