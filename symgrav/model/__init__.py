"""Plain data: epochs, orbits, tracking series and gravity fields."""
