"""From what the user points at to the hole: each module takes a photo and a gesture, and returns a mask."""
