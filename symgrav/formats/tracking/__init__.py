"""Measurements other than orbits, and the instruments' data."""
