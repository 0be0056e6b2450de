"""The functions whose weights a recovery estimates: harmonics, mascons and radial functions."""
