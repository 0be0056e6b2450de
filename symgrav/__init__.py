"""Satellite gravimetry from SymPy derivations to Numba kernels to gravity fields."""
