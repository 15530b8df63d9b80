"""The healing brush without its widgets: strokes, and the queue that heals them in order."""
