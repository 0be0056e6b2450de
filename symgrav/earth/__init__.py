"""Time scales, Earth orientation, the Sun and the Moon."""
