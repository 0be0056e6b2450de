"""Radio tracking as plain data: counts, the ramps of the uplink, and the stations."""
