"""What a run keeps on disk, and the state that is folded from it."""
