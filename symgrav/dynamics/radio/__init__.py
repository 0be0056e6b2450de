"""Radio links from the Earth: their geometry, their uplink and their masks."""
