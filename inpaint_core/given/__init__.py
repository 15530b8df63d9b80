"""Pixels that the caller points to: in other frames of the scene, or at an offset. `laying.py` runs the stage."""
