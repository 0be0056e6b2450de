"""The filter that takes an arc piece by piece, to eliminate or to find its own parameters."""
