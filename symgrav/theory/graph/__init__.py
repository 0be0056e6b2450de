"""An expression as a graph of its common subexpressions, on which Jacobians are cheap to take."""
