"""Does the unit come back to the same place? All channels together, with the words and charts of the result."""
