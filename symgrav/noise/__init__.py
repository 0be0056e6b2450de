"""Noise models, whitening, and how they are estimated."""
