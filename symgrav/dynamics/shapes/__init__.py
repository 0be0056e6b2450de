"""Bodies of uniform density that are bounded by triangles, as fields and as forces."""
