"""Arrays in and out: types, depth, alpha, masks and feature channels."""
