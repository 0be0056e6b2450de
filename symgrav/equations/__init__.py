"""One arc: its linearisation, its observation equations, and the elimination of its parameters."""
