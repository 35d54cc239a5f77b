"""Bodies and the joints between them. All that is predicted follows from the matrix in constraints.py."""
