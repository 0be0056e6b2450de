"""Laser ranging from a station that moves (IERS Conventions 2010, chapters 7, 9 and 11)."""
