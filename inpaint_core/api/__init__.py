"""The public functions: check, convert, compute, restore the type."""
