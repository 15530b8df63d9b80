"""Installing from the zips, with no terminal. uv, Python and the libraries come from a mirror in the test system."""

import json
import shutil
import time
from pathlib import Path

import pytest

from scripts.release import build_zips
from tests.editors.checks import assert_shows
from tests.editors.desktop import PROJECT, ROOT, gimp_version, inside, wait_for
from tests.editors.editors import Gimp, Krita

QUESTION = "^Quiltfill$"
PROGRESS = "^Setting Up Quiltfill$"
# The code behind Krita's Tools > Scripts > Import Python Plugin from File.
IMPORTER = """
import builtins, runpy, sys
builtins.i18n = str
importer = runpy.run_path("/usr/share/krita/pykrita/plugin_importer/plugin_importer.py")["PluginImporter"]
print(*(plugin["name"] for plugin in importer(*sys.argv[1:], lambda _: True).import_all()))
"""


@pytest.fixture(scope="module")
def desktop(new_desktop):
    with new_desktop() as desktop:
        build_zips(desktop.home)
        desktop.start_screen()
        yield desktop


def test_first_use_asks_fails_with_a_reason_is_retried_and_then_serves_both_editors(desktop, photo, hole):
    home = desktop.home
    krita = Krita(desktop)
    (krita_zip,), (gimp_zip,) = home.glob("*-krita.zip"), home.glob("*-gimp.zip")
    (resources := home / ".local/share/krita").mkdir(parents=True)
    assert desktop.run("python3", "-c", IMPORTER, inside(krita_zip), inside(resources)) == (0, "quiltfill\n", "")
    krita.enable("quiltfill")
    (mirror := home / "mirror").mkdir()
    packer = shutil.copy(PROJECT / "tests/bridge/setup/packed_python.py", home)
    settings = json.loads(desktop.run("python3", inside(packer), inside(mirror))[1])
    address = Path(inside(mirror)).as_uri()
    krita.start(QUILTFILL_MIRROR=address, QUILTFILL_PYTHON_MIRROR=address, **settings)
    krita.open(photo, hole)

    krita.choose("Heal Now")
    assert "needs to set up" in krita.message()
    time.sleep(0.3)
    assert not (home / ".local/share/quiltfill").exists()

    krita.choose("Heal Now")
    desktop.press(QUESTION, "Return")
    wait_for(lambda: "could not be set up" in (krita.puppet.read_message() or ""), "the reason")
    assert "does not offer a file" in krita.puppet.read_message()

    for wheel in (ROOT / "opt/wheels").iterdir():
        (mirror / wheel.name).hardlink_to(wheel)
    desktop.press(QUESTION, "Return")
    desktop.awaited(PROGRESS)
    wait_for(lambda: len(krita.puppet.tree()) == 2 or krita.puppet.read_message(), "the set-up and the heal", 900)
    assert not krita.puppet.read_message()
    expected = desktop.library("heal", photo, hole)
    assert_shows(krita, expected)

    (plug_ins := home / f".config/GIMP/{gimp_version()}/plug-ins").mkdir(parents=True)
    assert desktop.run("unzip", "-q", inside(gimp_zip), "-d", inside(plug_ins))[0] == 0
    gimp = Gimp(desktop)
    gimp.start("gimp-console", "--no-interface")
    gimp.open(photo, hole)
    assert gimp.puppet.call("quiltfill-heal-selection")[0] == "success"
    assert_shows(gimp, expected)
