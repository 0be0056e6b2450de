"""Expressions as LaTeX, that LaTeX as lines and as text, and derivations as pages."""
