"""The files that make up each plug-in, for an editor's folder or for a zip."""

from pathlib import Path
from xml.etree import ElementTree

from ..bridge.actions import ACTIONS

NAME = "quiltfill"
GIMP_ENTRY = f"{NAME}/{NAME}.py"
KRITA_ACTIONS = f"{NAME}.action"
KRITA_SWITCH = ("python", f"enable_{NAME}")  # its group and key in Krita's settings

_ROOT = Path(__file__).parents[2]
_DESKTOP_ENTRY = f"""\
[Desktop Entry]
Type=Service
ServiceTypes=Krita/PythonPlugin
X-KDE-Library={NAME}
X-Python-2-Compatible=false
Name=Quiltfill
Comment=Remove things from photos, grow textures and re-render pictures. See Tools > Quiltfill.
"""


def plugin_files(editor: str) -> dict[str, bytes]:
    """The plug-in and the engine's code, by path, as laid out in GIMP's `plug-ins` or in Krita's `pykrita`."""
    adapter = {name.partition("/")[2]: data for name, data in package_files(f"{editor}_plugin").items()}
    entry = adapter.pop("entry.py")
    if editor == "gimp":
        files = {GIMP_ENTRY: entry, **{f"{NAME}/lib/gimp_plugin/{name}": code for name, code in adapter.items()}}
    else:
        files = {f"{NAME}/{name}": code for name, code in {**adapter, "__init__.py": entry}.items()}
        files.update({f"{NAME}.desktop": _DESKTOP_ENTRY.encode(), KRITA_ACTIONS: _krita_actions()})
    return files | {f"{NAME}/lib/{name}": data for name, data in package_files("inpaint_core").items()}


def package_files(package: str) -> dict[str, bytes]:
    """The files of one of this installation's packages, by path."""
    named = {path.relative_to(_ROOT).as_posix(): path for path in sorted((_ROOT / package).rglob("*"))}
    wanted = (name for name in named if "/__pycache__" not in name and "/." not in name)
    return {name: named[name].read_bytes() for name in wanted if named[name].is_file()}


def _krita_actions() -> bytes:
    """Lists the menu entries in Krita's shortcut settings."""
    collection = ElementTree.Element("ActionCollection", version="2", name="Scripts")
    group = ElementTree.SubElement(collection, "Actions", category="Scripts")
    ElementTree.SubElement(group, "text").text = "Quiltfill"
    for action in ACTIONS.values():
        entry = ElementTree.SubElement(group, "Action", name=action.name)
        texts = {"text": action.menu_text, "iconText": action.title, "toolTip": action.summary, "shortcut": ""}
        for tag, text in {**texts, "isCheckable": "false"}.items():
            ElementTree.SubElement(entry, tag).text = text
    ElementTree.indent(collection)
    return ElementTree.tostring(collection, "utf-8", xml_declaration=True)
