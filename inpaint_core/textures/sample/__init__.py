"""A sample, and what is measured of it before any block is laid."""
