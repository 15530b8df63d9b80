"""How near a fill is to the truth."""
