"""A camera's images: where they come from, what is measured in them, and where they are kept."""
