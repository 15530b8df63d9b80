"""The Qt that this Krita runs on. Trying the wrong one can crash it, so ask."""

from importlib import import_module
from typing import Any

import krita

_BINDING = "PyQt" + krita.qVersion().split(".")[0]

QtCore: Any = import_module(f"{_BINDING}.QtCore")
QtGui: Any = import_module(f"{_BINDING}.QtGui")
QtWidgets: Any = import_module(f"{_BINDING}.QtWidgets")
_sip: Any = import_module(f"{_BINDING}.sip")


def position_of(event: Any) -> Any:
    """Where a pointer's event is in its widget. Qt 5 has a name for each kind of event."""
    return next(getattr(event, name)() for name in ("position", "localPos", "posF") if hasattr(event, name))


def is_deleted(widget: Any) -> bool:
    """Krita may destroy a widget that Python still holds."""
    return widget is None or _sip.isdeleted(widget)


def owned(wrappers: list[Any]) -> list[Any]:
    """Krita makes new wrappers for each list that it returns, and never frees them, nor so the pixels they hold."""
    for wrapper in wrappers:
        _sip.transferback(wrapper)
    return wrappers
