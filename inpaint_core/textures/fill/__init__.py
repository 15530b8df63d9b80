"""Laying a texture into a mask in a photo."""
