"""Tiles and panoramas, healed as a series of plain heals."""
