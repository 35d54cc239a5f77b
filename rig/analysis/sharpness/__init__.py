"""How sharp an image is, and where a scan through focus has its peak."""
