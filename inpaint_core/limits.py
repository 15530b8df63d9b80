"""The size above which a file or a result is taken for a mistake. Standard library only, for `--help`'s sake."""

MAX_PIXELS = 300_000_000
