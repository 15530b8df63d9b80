"""GTK and GIMP's widgets. Importing them needs a screen."""

import gi

gi.require_versions({"Gdk": "3.0", "GdkPixbuf": "2.0", "GimpUi": "3.0", "Gtk": "3.0"})

from gi.repository import Gdk, GdkPixbuf, GimpUi, Gtk, Pango  # noqa: E402

# Importing GTK has made this process an application, which on macOS has an icon in the Dock until this call.
GimpUi.init("quiltfill")

__all__ = ["Gdk", "GdkPixbuf", "GimpUi", "Gtk", "Pango"]
