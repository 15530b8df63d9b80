"""What `shadow=True` adds to a mask: each thing's shadow, and the leftovers that hang on it."""
