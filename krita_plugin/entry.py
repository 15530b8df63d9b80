"""Quiltfill for Krita. This file must load in any Krita, if only to say that it is too old."""

import sys
from pathlib import Path

import krita

_application = krita.Krita.instance()
_version = _application.version()
# Krita shows the error in its Python Plugin Manager.
if [int(number) for number in _version.split(".")[:2]] < [5, 2] or sys.version_info[:2] < (3, 10):
    raise ImportError("Quiltfill needs Krita 5.2 or newer, but this is " + _version)

_folder = Path(__file__).resolve().parent
sys.path.insert(0, str(_folder / "lib"))
from .extension import Quiltfill  # noqa: E402

_application.addExtension(Quiltfill(_application, _folder))
