"""The spheres and the stations of laser ranging."""
