"""Textures that wrap, and sets of Wang tiles."""
