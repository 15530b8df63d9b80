"""Putting the plug-ins into the editors, taking them out, and finding out why they don't work."""
