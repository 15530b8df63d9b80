"""The programs that make the pictures in the docs."""
