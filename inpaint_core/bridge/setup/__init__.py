"""Finding the engine's Python, and downloading one for users who have none."""
