"""Signs that a channel's readings are not the plain scatter that 3σ assumes."""
