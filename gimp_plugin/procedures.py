"""The menu entries, as GIMP procedures.

GIMP starts a new process for each run of an ordinary procedure. These belong to one that stays, as Script-Fu's do, so
the engine stays warm.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from inpaint_core.bridge.actions import ACTIONS, VARIATIONS, Action, Field, Pick, choice_key, choice_labels
from inpaint_core.bridge.plugin import Plugin
from inpaint_core.bridge.session import Session
from inpaint_core.errors import InputError

from .document import GimpDocument
from .libraries import Gimp, GLib, GObject

_HOST = "quiltfill-host"
_MENU = "<Image>/Filters/Quiltfill"
_FLAGS = GObject.ParamFlags.READWRITE


def main(folder: Path) -> None:
    class Quiltfill(Gimp.PlugIn):
        def do_set_i18n(self, _name: str) -> bool:
            return False

        def do_query_procedures(self) -> list[str]:
            return [_HOST]

        def do_create_procedure(self, name: str) -> Any:
            host = Gimp.Procedure.new(self, name, Gimp.PDBProcType.PERSISTENT, _serve, folder)
            _describe(host, "Provides Quiltfill's procedures. GIMP starts it; scripts do not call it.")
            return host

    Gimp.main(Quiltfill.__gtype__, sys.argv)


def _serve(host: Any, _config: Any, folder: Path) -> None:
    plugin, owner = Plugin("gimp", folder), host.get_plug_in()
    for action in ACTIONS.values():
        owner.add_temp_procedure(_procedure(owner, action, plugin))
    host.persistent_ready()
    while True:  # GIMP ends the process when it quits.
        owner.persistent_process(0)


def _procedure(owner: Any, action: Action, plugin: Plugin) -> Any:
    procedure = Gimp.ImageProcedure.new(owner, action.name, Gimp.PDBProcType.TEMPORARY, _run, plugin)
    _describe(procedure, action.summary)
    # Never greyed out for an image that is open: a message says more.
    procedure.set_image_types("*")
    mask = Gimp.ProcedureSensitivityMask
    procedure.set_sensitivity_mask(mask.DRAWABLE | mask.DRAWABLES | mask.NO_DRAWABLES)
    procedure.set_menu_label(action.menu_text)
    procedure.add_menu_path(_MENU)
    for field in _arguments(action):
        _add_argument(procedure, field)
    if action.operation.name == "synthesize":
        procedure.add_image_return_value("new-image", "New image", "The texture.", True, _FLAGS)
    else:
        procedure.add_layer_return_value("layer", "Layer", "The layer that holds the result.", True, _FLAGS)
    return procedure


def _describe(procedure: Any, summary: str) -> None:
    procedure.set_documentation(summary, None, None)
    procedure.set_attribution("Quiltfill", "MIT licence", "2026")


def _arguments(action: Action) -> list[Field]:
    return [field for field in action.fields if action.has_dialog and field.name != VARIATIONS.name]


def _add_argument(procedure: Any, field: Field) -> None:
    texts = field.name.replace("_", "-"), field.label, field.help
    if field.kind == "file":
        procedure.add_file_argument(*texts, Gimp.FileChooserAction.OPEN, True, None, _FLAGS)
    elif field.kind == "pattern":
        procedure.add_pattern_argument(*texts, True, None, False, _FLAGS)
    elif isinstance(field, Pick):
        getattr(procedure, f"add_{field.kind}_argument")(*texts, True, _FLAGS)
    elif field.kind == "choice":
        choices = Gimp.Choice.new()
        for index, (value, label) in enumerate(choice_labels(field).items()):
            choices.add(choice_key(value), index, label, "")
        procedure.add_choice_argument(*texts, choices, choice_key(field.default), _FLAGS)
    elif field.kind == "bool":
        procedure.add_boolean_argument(*texts, field.default, _FLAGS)
    elif field.default is None:
        procedure.add_int_argument(*texts[:2], f"{field.help} 0 is automatic.", 0, field.maximum, 0, _FLAGS)
    else:
        add = procedure.add_int_argument if field.kind == "int" else procedure.add_double_argument
        add(*texts, field.minimum, field.maximum, field.default, _FLAGS)


def _value(field: Field, config: Any) -> Any:
    value = config.get_property(field.name.replace("_", "-"))
    if isinstance(field, Pick):
        if value is None:
            return ""
        if field.kind == "file":
            return value.get_path() or value.get_uri()
        return value.get_name() if field.kind == "pattern" else str(value.get_id())
    if field.kind == "choice":
        return next(choice for choice in field.choices if choice_key(choice) == value)
    return value or None if field.default is None else value


def _run(procedure: Any, run_mode: Any, image: Any, drawables: list[Any], config: Any, plugin: Plugin) -> Any:
    action = ACTIONS[procedure.get_name()]
    session: Session | None
    try:
        if run_mode == Gimp.RunMode.NONINTERACTIVE or not Gimp.Display.name():
            given = {field.name: _value(field, config) for field in _arguments(action)}
            scripted = given and run_mode != Gimp.RunMode.WITH_LAST_VALS
            values = {**action.defaults(), **given} if scripted else None
            session = plugin.run_script(action, GimpDocument(image, drawables, shown=False), values)
        else:
            # Imported late: GTK needs a screen, and would slow GIMP's start.
            from .windows import GimpWindows

            repeat = run_mode == Gimp.RunMode.WITH_LAST_VALS
            windows = GimpWindows(procedure.get_plug_in())
            session = plugin.launch(action, lambda: GimpDocument(image, drawables, shown=True), windows, repeat)
    except InputError as error:
        return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(str(error)))
    if not (session and session.succeeded):
        return procedure.new_return_values(Gimp.PDBStatusType.CANCEL, GLib.Error())
    assert isinstance(session.document, GimpDocument)
    made = session.document.made
    returned = procedure.new_return_values(Gimp.PDBStatusType.SUCCESS, GLib.Error())
    returned.remove(1)
    returned.insert(1, GObject.Value(Gimp.Image if isinstance(made, Gimp.Image) else Gimp.Layer, made))
    return returned
