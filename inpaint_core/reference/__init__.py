"""The published algorithms, exact and readable. Each returns a map of source coordinates."""
