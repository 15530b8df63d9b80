"""A line across a hole: pair its ends, fit it to a fraction of a pixel, and bend pieces onto it."""
