"""The `install`, `uninstall` and `doctor` commands."""

import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from .. import __version__
from ..bridge.setup.system import data_folder, record_python
from ..errors import InputError
from .bundle import GIMP_ENTRY, KRITA_ACTIONS, KRITA_SWITCH, NAME, plugin_files
from .doctor import Finding, examine, try_this_python
from .kritarc import write_setting
from .profiles import EDITORS, Profile, find_profiles, has_only_gimp_2

_MENUS = {"gimp": "Filters > Quiltfill", "krita": "Tools > Quiltfill"}


def install(args: Namespace) -> int:
    if not (profiles := _profiles(args.editor, insist=args.editor is not None)):
        raise InputError("; ".join(_not_found(args.editor)))
    for missing in () if args.editor else EDITORS.keys() - {profile.editor for profile in profiles}:
        print("Skipped: {}; if you use it, {}.".format(*_not_found(missing)))
    for profile in profiles:
        with _changing(profile):
            _copy_plugin(profile)
        print(f"{profile.title}: installed in {profile.plugin_folder}")
    _compile()
    for profile in profiles:
        print(f"Restart {profile.title}, then look under {_MENUS[profile.editor]}.")
        if profile.is_sandboxed:
            print(f"  A {profile.package} cannot use this Python: the plug-in offers to set up its own on first use.")
    return 0


def uninstall(args: Namespace) -> int:
    removed = []
    for profile in _profiles(args.editor):
        removed += [f"{profile.title}: removed {profile.plugin_folder}"] * profile.plugin_folder.exists()
        with _changing(profile):
            _remove_plugin(profile)
            if profile.kritarc:
                write_setting(profile.kritarc, *KRITA_SWITCH, None)
        for folder in filter(None, (profile.private_data, profile.engine_data)):
            shutil.rmtree(folder, ignore_errors=True)
    # The editors share one folder for settings and engines, so it goes with the last of them.
    if not any(profile.plugin_folder.exists() for profile in _profiles(None)):
        for pattern in ("engine-*", "*-settings.json"):
            for path in data_folder().glob(pattern):
                shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()
    print("\n".join(removed) or "No Quiltfill plug-in was installed.")
    return 0


def doctor(args: Namespace) -> int:
    def is_fault(finding: Finding) -> bool:
        print(f"  FAULT  {finding.text}\n  Cure   {finding.cure}" if finding.cure else f"  ok     {finding.text}")
        return bool(finding.cure)

    print(f"Quiltfill {__version__}, Python {sys.version.split()[0]}, {sys.platform}")
    failed = is_fault(try_this_python())
    if not (profiles := _profiles(args.editor)):
        failed |= is_fault(Finding(*_not_found(args.editor)))
    for profile in profiles:
        print(f"{profile.title}, in {profile.folder}")
        failed |= any(map(is_fault, examine(profile)))  # It stops at the first, since each check needs those before.
    return int(failed)


def _profiles(editor: str | None, insist: bool = False) -> list[Profile]:
    return [profile for name in ([editor] if editor else EDITORS) for profile in find_profiles(name, insist)]


def _not_found(editor: str | None) -> tuple[str, str]:
    """The fault and its cure."""
    if editor != "krita" and has_only_gimp_2():
        return "GIMP 2 was found, but Quiltfill needs GIMP 3", "start GIMP 3 once, then run `quiltfill install`"
    missing = f"{EDITORS[editor]} was not" if editor else "neither GIMP 3 nor Krita was"
    return f"{missing} found", "start it once, so that it makes its folders, then run `quiltfill install`"


def _copy_plugin(profile: Profile) -> None:
    files = plugin_files(profile.editor)
    _remove_plugin(profile)
    for name, data in files.items():
        path = profile.place_of(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if name == GIMP_ENTRY:
            path.chmod(0o755)
    record_python(profile.plugin_folder, sys.executable)
    if profile.kritarc:
        write_setting(profile.kritarc, *KRITA_SWITCH, "true")


def _remove_plugin(profile: Profile) -> None:
    if profile.plugin_folder.is_symlink():
        profile.plugin_folder.unlink()
    elif profile.plugin_folder.exists():
        shutil.rmtree(profile.plugin_folder)
    for name in (f"{NAME}.desktop", KRITA_ACTIONS) if profile.editor == "krita" else ():
        profile.place_of(name).unlink(missing_ok=True)


@contextmanager
def _changing(profile: Profile) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot change {error.filename or profile.folder} ({error.strerror}); "
            f"close {profile.title} and check that the folder is yours to write to"
        ) from error


def _compile() -> None:
    from tqdm import tqdm

    from ..engine.warm_up import warm_up

    print("Compiling for this computer; the first time, this takes about a minute.")
    with tqdm(total=1.0, bar_format="{percentage:3.0f}% |{bar:40}| {elapsed}", disable=None, leave=False) as bar:
        warm_up(lambda fraction: bar.update(fraction - bar.n))
