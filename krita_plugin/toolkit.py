"""The Qt that this Krita runs on. Trying the wrong one can crash it, so ask."""

from importlib import import_module
from typing import Any

import krita

_BINDING = "PyQt" + krita.qVersion().split(".")[0]

QtCore: Any = import_module(f"{_BINDING}.QtCore")
QtGui: Any = import_module(f"{_BINDING}.QtGui")
QtWidgets: Any = import_module(f"{_BINDING}.QtWidgets")
