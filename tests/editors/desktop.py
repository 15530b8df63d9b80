"""A throwaway home folder, screen and process space inside the system that scripts/install-editors made."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from inpaint_core.installer.bundle import package_files
from tests.editors.puppets.remote import send, take

PROJECT = Path(__file__).parents[2]
SUITE = os.environ.get("QUILTFILL_SUITE")
FOLDER = PROJECT / (f".editors-{SUITE}" if SUITE else ".editors")
ROOT = FOLDER / "root"
PUPPETS = Path(__file__).with_name("puppets")
PYTHON = "/opt/engine/bin/python"
# A wait only runs this long when something is wrong.
PATIENCE = 90


def is_installed():
    return (FOLDER / "libraries").exists()


def gimp_version():
    """As in the name of its profile's folder."""
    status = (ROOT / "var/lib/dpkg/status").read_text()
    return re.search(r"^Package: gimp\n.*?^Version: (\d+\.\d+)", status, re.MULTILINE | re.DOTALL)[1]


def inside(path):
    return "/" + str(Path(path).relative_to(ROOT))


def wait_for(condition, what, patience=PATIENCE, slack=8):
    """Until it gives something true, or an array."""
    start = time.monotonic()
    while not isinstance(found := condition(), np.ndarray) and not found:
        waited = time.monotonic() - start
        assert waited < patience, f"gave up waiting for {what}"
        # Ever less often, since looking takes time from what is waited for.
        time.sleep(min(0.003 + waited / slack, 0.2))
    return found


def moved(point, x, y):
    return np.add(point, (x, y))


def patches_of(color, picture, tolerance):
    return cv2.inRange(picture, np.subtract(color, tolerance), np.add(color, tolerance))


def update_engine():
    """Put this tree's code into the system's Python, which installs the plug-ins and calls the library."""
    (packages,) = ROOT.glob("opt/engine/lib/python*/site-packages")
    files = {}
    for package in ("inpaint_core", "gimp_plugin", "krita_plugin"):
        files |= {packages / name: data for name, data in package_files(package).items()}
        for stale in set((packages / package).rglob("*.py")) - files.keys():
            stale.unlink()
    for path, data in files.items():
        if not path.exists() or path.read_bytes() != data:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)


class Remote:
    """Its attributes are the functions of a puppet."""

    def __init__(self, folder, patience=PATIENCE):
        self.folder = folder
        self.patience = patience
        folder.mkdir()

    def has_ended(self):
        return (self.folder / "ended").exists()

    def __getattr__(self, name):
        def call(*arguments, **options):
            send(self.folder / "call", (name, arguments, options))
            wait_for(lambda: (self.folder / "answer").exists() or self.has_ended(), name, self.patience)
            assert not self.has_ended(), f"{self.folder.name} has crashed"
            worked, value = take(self.folder / "answer")
            assert worked, value
            return value

        return call


class Desktop(Remote):
    has_compiled = False

    def __init__(self, home):
        super().__init__(home / "desktop", patience=900)  # it may have to compile
        self.home = home
        self.log = home / "log"

    def install(self, editor):
        """By a path with spaces and accents, which the plug-ins must then start the engine by."""
        if not (link := ROOT / "opt/engine/bin/python é").is_symlink():
            link.symlink_to("python")
        # All desktops share their compiled code, so only the first install compiles.
        skip = "import inpaint_core.installer.commands as c; c._compile = int; " * Desktop.has_compiled
        script = f"{skip}import sys, inpaint_core.cli as cli; sys.exit(cli.main())"
        status, _, errors = self.run(inside(link), "-c", script, "install", editor)
        assert status == 0, errors
        Desktop.has_compiled = True

    def xdotool(self, *arguments):
        return self.run("xdotool", *map(str, arguments))[1].strip()

    def window(self, title):
        return self.xdotool("search", "--onlyvisible", "--name", title).partition("\n")[0]

    def awaited(self, title):
        """One search may miss a window that is open."""
        return wait_for(lambda: self.window(title), f"the window {title}")

    def focus(self, title):
        self.xdotool("windowactivate", "--sync", self.awaited(title))

    def press(self, title, *keys):
        self.focus(title)
        self.xdotool("key", *keys)

    def keys(self, first, *others):
        """As quickly as a hand repeats a key."""
        self.xdotool("key", first, *(word for key in others for word in ("sleep", 0.15, "key", key)))

    def click(self, title, x, y):
        self.xdotool("mousemove", "--window", self.awaited(title), x, y, "click", 1)

    def drag(self, *points, button=1, release=True):
        """Through points of the screen, at about a hand's pace."""
        steps = [word for x, y in points for word in ("mousemove", round(x), round(y), "sleep", 0.04)]
        self.xdotool(*steps[:5], "mousedown", button, *steps, "sleep", 0.06, *["mouseup", button] * release)

    def spot(self, color, title=None):
        """The middle of this colour's largest patch on the screen or in a window, if larger than on a colour wheel."""
        left, top, *_ = box = self.box(title) if title else (0, 0)
        screen = Image.frombytes("RGB", *self.screenshot(box if title else None))
        alike = patches_of(color, np.asarray(screen), 11)
        _, _, sizes, middles = cv2.connectedComponentsWithStats(alike)
        sizes = sizes[1:, cv2.CC_STAT_AREA]
        return middles[1 + sizes.argmax()] + (left, top) if sizes.max(initial=0) > 80 else None

    def box(self, title):
        """Of the inside of a window, given by its title or its number."""
        window = title if isinstance(title, int) else self.awaited(title)
        before = self._pointer()
        self.xdotool("mousemove", "--window", window, 0, 0)
        left, top = self._pointer()
        self.xdotool("mousemove", *before)
        width, height = map(int, self.xdotool("getwindowgeometry", window).split()[-1].split("x"))
        return left, top, left + width, top + height

    def picture(self, title=None):
        """Of the screen, or of the inside of a window."""
        return Image.frombytes("RGB", *self.screenshot(self.box(title) if title else None))

    def _pointer(self):
        return [int(word[2:]) for word in self.xdotool("getmouselocation").split()[:2]]


@contextmanager
def open_desktop():
    home = Path(tempfile.mkdtemp(prefix="my home é ", dir=ROOT / "tmp"))
    desktop = Desktop(home)
    shutil.copytree(PUPPETS, home / "puppets", ignore=shutil.ignore_patterns("__pycache__"))
    settings = [f"HOME={inside(home)}", "NUMBA_CACHE_DIR=/opt/kernels", "NO_AT_BRIDGE=1", "GIO_USE_VFS=local"]
    # Whatever a test sets up comes from files in this system, never from a network.
    settings += ["QUILTFILL_MIRROR=file:///opt/no-mirror", "QUILTFILL_PYTHON_MIRROR=file:///opt/no-mirror"]
    program = [PYTHON, inside(home / "puppets/desktop.py"), inside(desktop.folder)]
    with desktop.log.open("wb") as log:
        process = subprocess.Popen([PROJECT / "scripts/in-editors", *settings, *program], stdout=log, stderr=log)
    try:
        yield desktop
    except BaseException:
        print(desktop.log.read_text(errors="replace")[-4000:])
        raise
    finally:
        process.kill()
        process.wait()
        shutil.rmtree(home, ignore_errors=True)
