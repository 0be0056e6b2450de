"""Orbit files."""
