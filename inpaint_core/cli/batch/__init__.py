"""`quiltfill batch`: many photos, on several processes."""
