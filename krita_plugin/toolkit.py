"""The Qt that this Krita runs on. Importing the wrong version can crash Krita, so we ask it which."""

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
    """Have Python free these wrappers. Krita makes new ones for each list, and would leak them with their pixels."""
    for wrapper in wrappers:
        _sip.transferback(wrapper)
    return wrappers
