"""Simulated missions: their orbits, their instruments and their noise."""
