"""One channel against its limit and its model, and the risk that the verdict is wrong."""
