"""Keplerian motion, and the rotation of a body."""
