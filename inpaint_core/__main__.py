"""`python -m inpaint_core` is the `quiltfill` command."""

from .cli import main

if __name__ == "__main__":
    main()
