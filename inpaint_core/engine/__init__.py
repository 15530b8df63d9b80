"""The child process that does the editors' work: `python -m inpaint_core.engine`."""
