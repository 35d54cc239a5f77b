"""The bench's instruments during a run, cabled or typed."""
