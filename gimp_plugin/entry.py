#!/usr/bin/env python3
"""Quiltfill for GIMP 3. The rest of the plug-in is in `lib`, beside this file."""

import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(__file__).resolve().parent
    sys.path.insert(0, str(folder / "lib"))
    from gimp_plugin.procedures import main

    main(folder)
