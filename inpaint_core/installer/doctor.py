"""Checking each link between a menu entry and a result."""

import os
import random
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

from ..bridge.pipe.messages import EngineRequest
from ..bridge.pipe.process import Engine
from ..bridge.pipe.rasters import Raster
from ..bridge.setup.causes import MISSING_RUNTIME, RUNTIME_CURE
from ..bridge.setup.system import engine_command, own_python, recorded_python
from ..region import Box
from .bundle import GIMP_ENTRY, KRITA_SWITCH, plugin_files
from .kritarc import read_setting
from .profiles import Profile

# Enough for an engine that has yet to compile its kernels on a slow machine.
_PATIENCE_SECONDS = 600
_REPAIR = "in Quiltfill's folder, run `pip install --force-reinstall .` with that Python, then `quiltfill install`"


class Finding(NamedTuple):
    text: str
    cure: str | None = None


def examine(profile: Profile) -> Iterator[Finding]:
    reinstall = f"run `quiltfill install {profile.editor}`, then restart {profile.title}"
    if not profile.plugin_folder.is_dir():
        yield Finding("the plug-in is not installed", reinstall)
    for name, code in plugin_files(profile.editor).items():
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

    own = own_python(profile.engine_data) or (None if profile.is_sandboxed else own_python())
    if profile.is_sandboxed and own:
        yield Finding(f"its engine is set up inside the {profile.package}, where this command cannot try it")
    elif profile.is_sandboxed:
        yield Finding(
            f"a {profile.package} cannot use this Python, and has no engine of its own for this version yet",
            "choose any Quiltfill menu entry in the editor, and agree to the set-up",
        )
    elif python := recorded_python(profile.plugin_folder) or own:
        # Installing again switches the plug-in to this Python, which helps unless that is the broken one.
        cure = _REPAIR if python == sys.executable else reinstall
        yield _try_engine(engine_command(python, code=profile.plugin_folder / "lib"), cure)
    else:
        yield Finding("the engine's Python is not recorded, or is gone", reinstall)


def try_this_python() -> Finding:
    return _try_engine(engine_command(sys.executable), _REPAIR)


def _try_engine(command: list[str], cure: str) -> Finding:
    """Heal a small picture, just as a plug-in would."""
    canvas, hole = Box(0, 0, 64, 64), Box(28, 28, 36, 36)
    image = Raster(canvas, 1, "uint8", random.Random(0).randbytes(canvas.area))
    selection = Raster(hole, 1, "uint8", b"\xff" * hole.area)
    engine = Engine(lambda: command)
    job = engine.submit(EngineRequest("heal", canvas, {"margin": 0}, images=[{"": [image]}], selection=selection))
    job.ended.wait(_PATIENCE_SECONDS)
    job.cancel()
    engine.release()
    if job.results:
        return Finding(f"the engine starts and heals ({command[0]})")
    cause = job.cause or job.error or "it does not answer"
    return Finding(f"{command[0]}: {cause}", RUNTIME_CURE if re.search(MISSING_RUNTIME, cause) else cure)
