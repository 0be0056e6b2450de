"""Every setting, declared once with its type, default, check and help text.

Nothing here imports NumPy, so that `symgrav --help` is quick.
"""
