"""The menu entries, as GIMP procedures.

GIMP starts a new process for each run of an ordinary procedure. These belong to one that stays, as Script-Fu's do, and
pass their work to `worker`, which keeps the engine warm.
"""

import sys
from pathlib import Path
from typing import Any

from inpaint_core.bridge.actions import ACTIONS, Action
from inpaint_core.bridge.dialog.fields import (
    AS_TEXT,
    Field,
    Pick,
    choice_key,
    choice_labels,
    dragged_value,
    is_automatic,
)
from inpaint_core.errors import InputError

from .libraries import Gimp, GLib, GObject
from .worker import Answer, Call, Line, Worker, meet

_HOST, _WORKER = "quiltfill-host", "quiltfill-worker"
_MENU = "<Image>/Filters/Quiltfill"
_FLAGS = GObject.ParamFlags.READWRITE


def main(folder: Path) -> None:
    class Quiltfill(Gimp.PlugIn):
        def do_set_i18n(self, _name: str) -> bool:
            return False

        def do_query_procedures(self) -> list[str]:
            return [_HOST, _WORKER]

        def do_create_procedure(self, name: str) -> Any:
            run = _serve if name == _HOST else _work
            procedure = Gimp.Procedure.new(self, name, Gimp.PDBProcType.PERSISTENT, run, folder)
            _describe(procedure, "Provides Quiltfill's procedures. GIMP starts it; scripts do not call it.")
            procedure.set_menu_label("Quiltfill")  # the title of its messages
            return procedure

    Gimp.main(Quiltfill.__gtype__, sys.argv)


def _serve(host: Any, _config: Any, _folder: Path) -> None:
    line, owner = Line(), host.get_plug_in()
    for action in ACTIONS.values():
        owner.add_temp_procedure(_procedure(owner, action, line))
    line.connection = meet(host)
    while True:  # GIMP ends the process when it quits.
        owner.persistent_process(0)


def _work(procedure: Any, _config: Any, folder: Path) -> None:
    Worker(folder, meet(procedure)).serve()


def _procedure(owner: Any, action: Action, line: Line) -> Any:
    procedure = Gimp.ImageProcedure.new(owner, action.name, Gimp.PDBProcType.TEMPORARY, _run, line)
    _describe(procedure, action.summary)
    # The entries are enabled for any open image, since a message explains more than a greyed-out entry does.
    procedure.set_image_types("*")
    mask = Gimp.ProcedureSensitivityMask
    procedure.set_sensitivity_mask(mask.DRAWABLE | mask.DRAWABLES | mask.NO_DRAWABLES)
    procedure.set_menu_label(action.menu_text)
    procedure.add_menu_path(_MENU)
    for field in action.arguments:
        _add_argument(procedure, field)
    if action.operation.makes_image:
        procedure.add_image_return_value("new-image", "New image", "The image that holds the result.", True, _FLAGS)
    elif action.operation.result != "selection":
        procedure.add_layer_return_value("layer", "Layer", "The layer that holds the result.", True, _FLAGS)
    return procedure


def _describe(procedure: Any, summary: str) -> None:
    procedure.set_documentation(summary, None, None)
    procedure.set_attribution("Quiltfill", "MIT licence", "2026")


def _add_argument(procedure: Any, field: Field) -> None:
    texts = field.name.replace("_", "-"), field.label, field.help
    if field.kind in ("file", "new file"):
        purpose = Gimp.FileChooserAction.OPEN if field.kind == "file" else Gimp.FileChooserAction.SAVE
        procedure.add_file_argument(*texts, purpose, True, None, _FLAGS)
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
    elif field.kind in AS_TEXT:
        procedure.add_string_argument(
            *texts[:2], f"{field.help} As text: {AS_TEXT[field.kind]}.", field.default or "", _FLAGS
        )
    else:
        add = procedure.add_int_argument if field.kind == "int" else procedure.add_double_argument
        if is_automatic(field.default):
            automatic = 0 if field.minimum > 0 else -1
            add(*texts[:2], f"{field.help} {automatic} is automatic.", automatic, field.maximum, automatic, _FLAGS)
        else:
            add(*texts, field.minimum, field.maximum, field.default, _FLAGS)


def _value(field: Field, config: Any) -> Any:
    value = config.get_property(field.name.replace("_", "-"))
    if isinstance(field, Pick):
        if value is None:
            return ""
        if field.kind in ("file", "new file"):
            return value.get_path() or value.get_uri()
        return value.get_name() if field.kind == "pattern" else str(value.get_id())
    if field.kind == "choice":
        return next(choice for choice in choice_labels(field) if choice_key(choice) == value)
    if field.kind in AS_TEXT:
        return dragged_value(field, value or "")
    return field.default if is_automatic(field.default) and value <= 0 and value < field.minimum else value


def _run(procedure: Any, run_mode: Any, image: Any, drawables: list[Any], config: Any, line: Line) -> Any:
    action, repeat = ACTIONS[procedure.get_name()], run_mode == Gimp.RunMode.WITH_LAST_VALS
    interactive = run_mode != Gimp.RunMode.NONINTERACTIVE and bool(Gimp.Display.name())
    try:
        given = {} if interactive or repeat else {field.name: _value(field, config) for field in action.arguments}
        values = {**action.defaults(), **given} if given else None
        parent = handle.get_data() if interactive and (handle := Gimp.progress_get_window_handle()) else b""
        numbers = [drawable.get_id() for drawable in drawables]
        answer = line.ask(Call(action.name, image.get_id(), numbers, interactive, repeat, values, parent))
    except InputError as error:
        answer = Answer(False, error=str(error))
    if answer.error:
        return procedure.new_return_values(Gimp.PDBStatusType.EXECUTION_ERROR, GLib.Error(answer.error))
    status = Gimp.PDBStatusType.SUCCESS if answer.succeeded else Gimp.PDBStatusType.CANCEL
    returned = procedure.new_return_values(status, GLib.Error())
    if answer.made:
        kind = Gimp.Image if action.operation.makes_image else Gimp.Layer
        returned.remove(1)
        returned.insert(1, GObject.Value(kind, kind.get_by_id(answer.made)))
    return returned
