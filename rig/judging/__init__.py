"""The one road from points to a verdict, for runs and files alike. It names no kind of test: those are in studies/."""
