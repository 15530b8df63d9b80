"""The real GIMP and the real Krita behind one interface, worked as a user would: by shortcut, menu and dialog."""

import re
import shutil

import numpy as np

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.setup.system import read_record, write_record
from inpaint_core.bridge.stack import RETOUCH
from inpaint_core.installer.kritarc import write_setting
from inpaint_core.pixels.depth import full_scale
from tests.editors.desktop import Remote, gimp_version, inside, wait_for

TITLES = {action.title: action for action in ACTIONS.values()}
GIMP_KEYS = dict(zip(ACTIONS, "abdghiklmpquxyzw", strict=True))
CHANNELS = {"rgb": 4, "grey": 2, "cmyk": 5, "lab": 4}


def with_alpha(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], full_scale(pixels.dtype), pixels.dtype)])


def installed(kind, desktop, **environment):
    """An editor started on a fresh profile."""
    desktop.install(kind.name)
    desktop.start_screen()
    editor = kind(desktop)
    editor.start(**environment)
    return editor


class Editor:
    """Pixels go in and come out as (H, W, C) arrays in red, green, blue order."""

    name = ""

    def __init__(self, desktop):
        self.desktop = desktop
        self.puppet = Remote(desktop.home / self.name)
        self.settings = desktop.home / f".local/share/quiltfill/{self.name}-settings.json"
        self.depth, self.model = "uint8", "rgb"

    def wait_until_started(self):
        """A first start sets up a profile, which takes far longer than any step of a test."""
        self.puppet.patience, usual = 600, self.puppet.patience
        self.puppet.image_count()
        self.puppet.patience = usual

    def new(self, shape, depth="uint8", model="rgb", **color):
        self.depth, self.model = depth, model
        self.puppet.new(shape[1], shape[0], depth, model, **color)

    def open(self, pixels, mask=None, model="rgb", **color):
        self.new(pixels.shape, pixels.dtype.name, model, **color)
        self.add_layer("photo", pixels)
        self.select(mask, "photo")

    def add_layer(self, name, pixels, x=0, y=0, group=None):
        has_alpha = pixels.shape[2] == CHANNELS[self.model]
        data = self._stored(pixels, has_alpha).tobytes()
        self.puppet.add_layer(name, data, x, y, pixels.shape[1], pixels.shape[0], has_alpha, group)

    def select(self, mask, layer):
        if mask is not None:
            self.puppet.select((mask * np.uint8(255) if mask.dtype == bool else mask).tobytes())
        self.puppet.activate(layer)
        wait_for(lambda: self.puppet.active() == layer, "the layer to become active")

    def composite(self, only=None):
        data, (width, height) = self.puppet.composite(only), self.puppet.size()
        return self._stored(np.frombuffer(data, self.depth).reshape(height, width, -1), True)

    def remember(self, title, **values):
        """Leave these values as the ones last used."""
        write_record(self.settings, {TITLES[title].settings_key: {"count": 1, **values}})

    def remembered(self, title):
        return read_record(self.settings).get(TITLES[title].settings_key, {})

    def choose(self, title):
        self.focus()
        self.trigger(title)

    def focus(self):
        pass

    def run(self, title, **values):
        """Choose the menu entry and, if it has a dialog, press OK."""
        self.remember(title, **values)
        self.finish(
            title, lambda: self.open_dialog(title, "Return") if TITLES[title].kind == "dialog" else self.choose(title)
        )

    def open_dialog(self, title, *keys):
        self.choose(title)
        self.desktop.awaited(f"^{title}$")
        if keys:
            self.desktop.press(f"^{title}$", *keys)

    def finish(self, title, step):
        """Take a step that ends in a result. The seed is remembered last of all."""
        seed = self.remembered(title).get("seed")
        step()
        wait_for(lambda: self.remembered(title).get("seed") != seed, "the result")
        self.wait_until_closed(title)

    def wait_until_closed(self, title):
        wait_for(lambda: not self.desktop.window(f"^{title}$"), "the dialog to close")

    def start_brush(self, size):
        """From a tool that is no brush."""
        self.take_selection_tool()
        self.choose("Heal Brush")
        wait_for(self.brush_is_on, "the brush")
        self.puppet.brush_size(size)

    def toggle_collect(self):
        self.settings.unlink(missing_ok=True)
        self.click_collect()
        wait_for(self.settings.exists, "the switch to be remembered")

    def message(self):
        return wait_for(self._take_message, "a message")

    def reset(self):
        self.desktop.xdotool("mouseup", 1)  # after a test that failed in mid-stroke
        for window in self.desktop.xdotool("search", "--onlyvisible", "--name", f"^({'|'.join(TITLES)})$").split():
            self.desktop.xdotool("windowactivate", "--sync", window, "key", "Escape")
        self._take_message()
        self.puppet.close_all()
        self.settings.unlink(missing_ok=True)

    def _stored(self, pixels, has_alpha):
        return pixels


class Gimp(Editor):
    name = "gimp"
    redo_key, again_key = "ctrl+y", "ctrl+f"
    _read_up_to = 0

    def start(self, program="gimp", *options, **environment):
        profile = self.desktop.home / ".config/GIMP" / gimp_version()
        profile.mkdir(parents=True, exist_ok=True)
        quiet = "(show-welcome-dialog no)\n(check-updates no)\n"
        (profile / "gimprc").write_text(f'(config-version "{gimp_version()}.99")\n{quiet}')
        shortcuts = "".join(f'(action "{name}" "<Primary><Shift><Alt>{key}")\n' for name, key in GIMP_KEYS.items())
        (profile / "shortcutsrc").write_text(f"(file-version 1)\n{shortcuts}")
        script = f"import sys; sys.path.insert(0, {inside(self.desktop.home / 'puppets')!a}); import in_gimp"
        self.desktop.start(
            program, *options, "--new-instance", "--no-splash", "--no-fonts", "--console-messages",
            "--batch-interpreter=python-fu-eval", "--batch", script, PUPPET_FOLDER=inside(self.puppet.folder),
            PYTHONPATH=inside(self.desktop.home / "puppets/site"), **environment,
        )  # fmt: skip
        self.wait_until_started()

    def focus(self):
        self.desktop.focus("GIMP$")

    def trigger(self, title):
        self.desktop.xdotool("key", "--delay", 1, f"ctrl+shift+alt+{GIMP_KEYS[TITLES[title].name]}")

    def press(self, *keys):
        self.focus()
        self.desktop.keys(*keys)

    def brush_is_on(self):
        return self.desktop.window("^Heal Brush$") and self.puppet.active() == "Quiltfill brush"

    def undo(self):
        self.press("ctrl+z")

    def take_selection_tool(self):
        self.press("r")

    def paint(self, *points):
        """Until its layer is there: on a busy machine the plug-in takes strokes in quick succession for one."""
        count = len(self.puppet.tree())
        self.desktop.drag(*points)
        wait_for(lambda: len(self.puppet.tree()) > count, "the stroke to be taken")

    def retouched(self, strokes):
        """The layers of a photo after so many strokes."""
        return [*(f"{RETOUCH} #{number}" for number in range(strokes - 1, 0, -1)), RETOUCH, "photo"]

    def click_collect(self):
        self.desktop.click("^Heal Brush$", 60, 222)

    def quit(self):
        self.desktop.press("^GNU Image Manipulation Program$", "ctrl+q")

    def _take_message(self):
        log = self.desktop.log.read_text(errors="replace")
        found = re.findall(r"^.*(?:Warning|Error): .*$", log[self._read_up_to :], re.MULTILINE)
        if found:
            self._read_up_to = len(log)
        return "\n".join(found)


class Krita(Editor):
    name = "krita"
    redo_key, again_key = "ctrl+shift+z", "Return"

    def enable(self, plugin):
        write_setting(self.desktop.home / ".config/kritarc", "python", f"enable_{plugin}", "true")

    def start(self, **environment):
        home = self.desktop.home
        folder = home / ".local/share/krita/pykrita/puppet"
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(home / "puppets/in_krita.py", folder / "__init__.py")
        shutil.copy(home / "puppets/remote.py", folder)
        folder.with_suffix(".desktop").write_text(
            "[Desktop Entry]\nType=Service\nServiceTypes=Krita/PythonPlugin\nX-KDE-Library=puppet\nName=Puppet\n"
        )
        self.enable("puppet")
        (home / ".config/kritashortcutsrc").write_text("[Shortcuts]\nquiltfill-heal-now=Ctrl+Alt+H\n")
        (home / ".config/kritadisplayrc").write_text("[General]\nOpenGLRenderer=none\n")
        # With its own TMPDIR it does not hand over to another test's Krita.
        environment.update(TMPDIR=inside(home), PYTHONWARNINGS="ignore::SyntaxWarning")
        self.desktop.start("krita", "--nosplash", PUPPET_FOLDER=inside(self.puppet.folder), **environment)
        self.wait_until_started()

    def trigger(self, title):
        self.puppet.trigger(TITLES[title].name)

    def brush_is_on(self):
        return self.puppet.docker_button("Heal Brush")[0]

    def retouched(self, strokes):
        return [(RETOUCH, [f"Heal {number}" for number in range(strokes, 0, -1)]), "photo"]

    def click_collect(self):
        self.desktop.drag(self.puppet.docker_button("Collect strokes")[1])

    def undo(self):
        self.puppet.undo()

    def take_selection_tool(self):
        self.puppet.trigger("KisToolSelectRectangular")

    def paint(self, *points):
        self.desktop.drag(*points)

    def quit(self):
        self.press("ctrl+q")

    def press(self, *keys):
        self.desktop.xdotool("windowactivate", "--sync", self.puppet.window_id())
        wait_for(self.puppet.take_keyboard, "Krita to take keys")
        self.desktop.keys(*keys)

    def _take_message(self):
        return self.puppet.read_message(dismiss=True)

    def _stored(self, pixels, has_alpha):
        pixels = pixels if has_alpha else with_alpha(pixels)
        return pixels[..., [2, 1, 0, 3]] if self.model == "rgb" and pixels.dtype.kind == "u" else pixels
