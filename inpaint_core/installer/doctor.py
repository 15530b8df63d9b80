"""Checking each link between a menu entry and a result."""

import os
import random
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..bridge.messages import Message, Raster
from ..bridge.process import Engine
from ..bridge.system import engine_command, own_engine_folder, recorded_python
from ..region import Box
from .bundle import GIMP_ENTRY, plugin_code
from .kritarc import read_setting
from .plugins import KRITA_SWITCH
from .profiles import Profile

# Enough for an engine that has yet to compile its kernels on a slow machine.
_PATIENCE_SECONDS = 600


class Finding(NamedTuple):
    text: str
    cure: str | None = None


def examine(profile: Profile) -> Iterator[Finding]:
    """Ends at the first fault, since each link needs those before it."""
    for finding in _links(profile):
        yield finding
        if finding.cure:
            return


def _links(profile: Profile) -> Iterator[Finding]:
    reinstall = f"run `quiltfill install {profile.editor}`, then restart {profile.title}"
    if not profile.plugin_folder.is_dir():
        yield Finding("the plug-in is not installed", reinstall)
    for name, code in plugin_code(profile.editor).items():
        path = profile.place_of(name)
        if not path.is_file() or path.read_bytes() != code:
            yield Finding(f"{path} is missing, or belongs to another version", reinstall)
    yield Finding("the plug-in is complete and up to date")

    if profile.kritarc is None:
        if not os.access(entry := profile.place_of(GIMP_ENTRY), os.X_OK):
            yield Finding("GIMP skips the plug-in, because it is not executable", f"run `chmod +x '{entry}'`")
    elif read_setting(profile.kritarc, *KRITA_SWITCH) != "true":
        yield Finding("the plug-in is switched off in Krita's Python Plugin Manager", reinstall)
    yield Finding("the editor is set to load it")

    own = recorded_python(own_engine_folder(profile.sandbox_data))
    if profile.sandbox and own:
        yield Finding(f"its engine is set up inside the {profile.sandbox}, where this command cannot try it")
    elif profile.sandbox:
        yield Finding(
            f"a {profile.sandbox} cannot use this Python, and has no engine of its own yet",
            "choose any Quiltfill menu entry in the editor, and agree to the set-up",
        )
    elif python := recorded_python(profile.plugin_folder) or own:
        yield try_engine(python)
    else:
        yield Finding("the engine's Python is not recorded, or is gone", reinstall)


@cache
def try_engine(python: str) -> Finding:
    """Heal a small picture, just as a plug-in would."""
    canvas, hole = Box(0, 0, 64, 64), Box(28, 28, 36, 36)
    rasters = {
        "image": Raster(canvas, 1, "uint8", random.Random(0).randbytes(canvas.area)),
        "selection": Raster(hole, 1, "uint8", b"\xff" * hole.area),
    }
    body = {
        "region": canvas,
        "operation": "heal",
        "options": {"margin": 0},
        "seeds": [0],
        "bgr": False,
        "preview": False,
    }
    engine = Engine(lambda: engine_command(python))
    job = engine.submit(Message("run", 0, body, rasters))
    job.ended.wait(_PATIENCE_SECONDS)
    job.cancel()
    engine.release()
    if job.results:
        return Finding(f"the engine starts and heals ({python})")
    cause = (job.error or "it does not answer").replace("; run `quiltfill doctor`", "").partition(". The picture")[0]
    return Finding(f"{python}: {cause}", "install Quiltfill again with pip or pipx, then run `quiltfill install`")
