"""The Krita adapter. `quiltfill install` copies it, with `entry` as the `__init__.py` that Krita imports."""
