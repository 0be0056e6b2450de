"""Missions as data: satellites, instruments and their noise, and the files that hold them."""
