"""The field of a uniform polyhedron: its derivation, whose steps the kernel runs."""
