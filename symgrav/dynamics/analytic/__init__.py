"""Keplerian elements, and Kaula's theory of their perturbations."""
