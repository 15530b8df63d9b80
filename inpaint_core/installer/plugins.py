"""Copying a plug-in into an editor's folder, and removing it."""

import shutil
import sys

from ..bridge.setup.system import record_python
from .bundle import GIMP_ENTRY, KRITA_ACTIONS, NAME, plugin_files
from .kritarc import write_setting
from .profiles import Profile

KRITA_SWITCH = ("python", f"enable_{NAME}")


def copy_plugin(profile: Profile) -> None:
    files = plugin_files(profile.editor)
    _remove_files(profile)
    for name, data in files.items():
        path = profile.place_of(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if name == GIMP_ENTRY:
            path.chmod(0o755)
    record_python(profile.plugin_folder, sys.executable)
    if profile.kritarc:
        write_setting(profile.kritarc, *KRITA_SWITCH, "true")


def remove_plugin(profile: Profile) -> bool:
    """Whether there was one."""
    was_there = profile.plugin_folder.exists()
    _remove_files(profile)
    if profile.kritarc:
        write_setting(profile.kritarc, *KRITA_SWITCH, None)
    return was_there


def _remove_files(profile: Profile) -> None:
    if profile.plugin_folder.is_symlink():
        profile.plugin_folder.unlink()
    elif profile.plugin_folder.exists():
        shutil.rmtree(profile.plugin_folder)
    if profile.editor == "krita":
        for name in (f"{NAME}.desktop", KRITA_ACTIONS):
            profile.place_of(name).unlink(missing_ok=True)
