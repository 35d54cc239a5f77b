"""From readings or measured points to a pose."""
