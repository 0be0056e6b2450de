"""Radio tracking from stations on the Earth."""
