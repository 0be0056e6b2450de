"""Forces bound to their inputs, propagation and simulated missions."""
