"""Textures made of pieces of a sample.

Every operation first decides *origins*: an int32 (H, W) map of flat indices into the sample, with -1 where nothing
has been laid. `render` then applies that map to the real pixels of all maps.
"""
