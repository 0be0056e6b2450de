"""Time scales, Earth orientation, tidal arguments, the Sun, the Moon and the planets."""
