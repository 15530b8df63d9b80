"""Tiles, bricks, ashlar and planks, which are taken apart at their joints and laid again whole."""
