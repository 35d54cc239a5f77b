"""`rig compare`: from runs and files to one result."""
