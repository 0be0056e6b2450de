"""SPICE kernels: orbits from an SPK, and what the others say of a body."""
