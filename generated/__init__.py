"""Kernels written by `make generate`. Change theory/ or templates/, never these files."""
