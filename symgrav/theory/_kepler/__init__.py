"""Keplerian motion: its derivation, and the kernels that are made of it."""
