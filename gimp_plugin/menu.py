"""Choosing GIMP's own menu entries. It has no procedures for that, but offers them on a desktop's D-Bus."""

from typing import Any

from .libraries import Gimp, Gio, GLib

_TIMEOUT_MILLISECONDS = 60_000


def choose(action: str) -> bool:
    """Returns when GIMP has done it, and says whether it could be asked."""
    return _call("Activate", GLib.Variant("(sava{sv})", (action, [], {}))) is not None


def is_enabled(action: str) -> bool:
    answer = _call("Describe", GLib.Variant("(s)", (action,)))
    return answer is not None and answer.unpack()[0][0]


def take_paintbrush() -> bool:
    """Takes the Pencil first: seeing both changes proves that this GIMP answers on the bus, and not another one."""
    tools = ("pencil", "paintbrush")
    return all(choose(f"tools-{tool}") and Gimp.context_get_paint_method() == f"gimp-{tool}" for tool in tools)


def _call(method: str, arguments: Any) -> Any:
    call = "org.gimp.GIMP.UI", "/org/gimp/GIMP", "org.gtk.Actions", method
    try:
        bus = Gio.bus_get_sync(Gio.BusType.SESSION)
        return bus.call_sync(*call, arguments, None, Gio.DBusCallFlags.NO_AUTO_START, _TIMEOUT_MILLISECONDS)
    except GLib.Error:
        return None
