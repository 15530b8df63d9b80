"""What the GIMP and Krita plug-ins share. It runs in the editors' Python: standard library only, 3.10 or newer."""
