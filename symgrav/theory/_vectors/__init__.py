"""A force or an observation type in vectors, as it was written, with closed forms of its Jacobians."""
