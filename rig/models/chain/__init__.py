"""Links in a row, and the sources of error that move the last of them."""
