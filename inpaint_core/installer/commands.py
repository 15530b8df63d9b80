"""The `install`, `uninstall` and `doctor` commands. Each imports what it needs late, so that --help is quick."""

from __future__ import annotations

import argparse
import io
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from .. import __version__
from ..errors import InputError

if TYPE_CHECKING:
    from .profiles import Profile

_MENUS = {"gimp": "Filters > Quiltfill", "krita": "Tools > Quiltfill"}


def add_commands(subparsers: argparse._SubParsersAction) -> None:
    for function, summary in (
        (install, "Put the plug-ins into GIMP 3 and Krita."),
        (uninstall, "Take the plug-ins out of GIMP 3 and Krita."),
        (doctor, "Check the plug-ins and their engine, and name the cure for any fault."),
    ):
        parser = subparsers.add_parser(function.__name__, help=summary, description=summary)
        parser.add_argument("editor", nargs="?", choices=tuple(_MENUS), help="only this editor; by default all found")
        parser.set_defaults(run=partial(_run, function))


def _run(command: Callable[[argparse.Namespace], int], args: argparse.Namespace) -> int:
    # A path may hold letters that the output's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    return command(args)


def install(args: argparse.Namespace) -> int:
    from .plugins import copy_plugin

    profiles = _required_profiles(args.editor, insist=args.editor is not None)
    for profile in profiles:
        with _changing(profile):
            copy_plugin(profile)
        print(f"{profile.title}: installed in {profile.plugin_folder}")
    _compile()
    for profile in profiles:
        print(f"Restart {profile.title}, then look under {_MENUS[profile.editor]}.")
        if profile.is_sandboxed:
            print(f"  A {profile.package} cannot use this Python: the plug-in offers to set up its own on first use.")
    return 0


def uninstall(args: argparse.Namespace) -> int:
    from ..bridge.setup.system import data_folder
    from .plugins import remove_plugin

    removed = False
    for profile in _profiles(args.editor):
        with _changing(profile):
            if remove_plugin(profile):
                removed = True
                print(f"{profile.title}: removed {profile.plugin_folder}")
        for folder in filter(None, (profile.private_data, profile.engine_data)):
            shutil.rmtree(folder, ignore_errors=True)
    # The editors share one folder for settings and engines, so it goes with the last of them.
    if not any(profile.plugin_folder.exists() for profile in _profiles(None)):
        for pattern in ("engine-*", "*-settings.json"):
            for path in data_folder().glob(pattern):
                shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()
    if not removed:
        print("No Quiltfill plug-in was installed.")
    return 0


def doctor(args: argparse.Namespace) -> int:
    from .doctor import Finding, examine, try_this_python

    def shown(finding: Finding) -> Finding:
        print(f"  FAULT  {finding.text}\n  Cure   {finding.cure}" if finding.cure else f"  ok     {finding.text}")
        return finding

    print(f"Quiltfill {__version__}, Python {sys.version.split()[0]}, {sys.platform}", flush=True)
    findings = [shown(try_this_python())]
    profiles = _profiles(args.editor)
    if not profiles:
        findings.append(shown(Finding(*_not_found(args.editor))))
    for profile in profiles:
        print(f"{profile.title}, in {profile.folder}")
        findings += map(shown, examine(profile))
    return 1 if any(finding.cure for finding in findings) else 0


def _profiles(editor: str | None, insist: bool = False) -> list[Profile]:
    from .profiles import find_profiles

    return [profile for name in ([editor] if editor else _MENUS) for profile in find_profiles(name, insist)]


def _required_profiles(editor: str | None, insist: bool) -> list[Profile]:
    profiles = _profiles(editor, insist)
    if not profiles:
        raise InputError("; ".join(_not_found(editor)))
    if editor is None:
        for missing in sorted(_MENUS.keys() - {profile.editor for profile in profiles}):
            print("Skipped: {}; if you use it, {}.".format(*_not_found(missing)))
    return profiles


def _not_found(editor: str | None) -> tuple[str, str]:
    """The fault and its cure."""
    from .profiles import EDITORS, has_only_gimp_2

    if editor != "krita" and has_only_gimp_2():
        return "GIMP 2 was found, but Quiltfill needs GIMP 3", "start GIMP 3 once, then run `quiltfill install`"
    missing = f"{EDITORS[editor]} was not" if editor else "neither GIMP 3 nor Krita was"
    return f"{missing} found", "start it once, so that it makes its folders, then run `quiltfill install`"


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

    print("Compiling for this computer; the first time, this takes about a minute.", flush=True)
    with tqdm(total=1.0, bar_format="{percentage:3.0f}% |{bar:40}| {elapsed}", disable=None, leave=False) as bar:
        warm_up(lambda fraction: bar.update(fraction - bar.n))
