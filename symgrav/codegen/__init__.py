"""From expressions to Numba source, and from source to cached modules."""
