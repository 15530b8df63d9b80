"""The GIMP 3 adapter. `quiltfill install` copies it, with `entry` as the file that GIMP runs."""
