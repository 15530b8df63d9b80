"""Projective geometry: transforms, a rectangle seen head-on, and warping without aliasing."""
