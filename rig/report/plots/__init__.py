"""Every plot, as SVG. A test's report draws its own, since matplotlib takes longer than all the rest of a command."""
