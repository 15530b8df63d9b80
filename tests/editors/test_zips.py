"""Installing from the zips, with no terminal. The engine's libraries come from wheels that lie in the test system."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.editors.checks import assert_shows
from tests.editors.desktop import PROJECT, ROOT, inside, wait_for
from tests.editors.editors import Gimp, Krita

QUESTION = "^Quiltfill$"
PROGRESS = "^Setting Up Quiltfill$"


@pytest.fixture(scope="module")
def desktop(new_desktop):
    with new_desktop() as desktop:
        subprocess.run([sys.executable, PROJECT / "scripts/build_zips.py", desktop.home], check=True)
        desktop.start_screen()
        yield desktop


def test_first_use_asks_fails_with_a_reason_is_retried_and_then_serves_both_editors(desktop, photo, hole):
    home = desktop.home
    krita = Krita(desktop)
    (krita_zip,), (gimp_zip,) = home.glob("*-krita.zip"), home.glob("*-gimp.zip")
    (resources := home / ".local/share/krita").mkdir(parents=True)
    assert desktop.import_into_krita(inside(krita_zip), inside(resources)) == ["quiltfill"]
    krita.enable("quiltfill")
    (home / "wheels").mkdir()
    krita.start(PIP_FIND_LINKS=Path(inside(home / "wheels")).as_uri())
    krita.open(photo, hole)

    krita.choose("Heal Now")
    assert "needs to set up its engine" in krita.message()
    time.sleep(0.3)
    assert not (home / ".local/share/quiltfill").exists()

    krita.choose("Heal Now")
    desktop.press(QUESTION, "Return")
    desktop.awaited(PROGRESS)
    assert "No matching distribution" in wait_for(krita.puppet.read_message, "the reason")

    for wheel in (ROOT / "opt/wheels").iterdir():
        (home / "wheels" / wheel.name).hardlink_to(wheel)
    desktop.press(QUESTION, "Return")
    wait_for(lambda: len(krita.puppet.tree()) == 2, "the set-up and the heal", 600)
    expected = desktop.library("heal", photo, hole)
    assert_shows(krita, expected)

    (plug_ins := home / ".config/GIMP/3.0/plug-ins").mkdir(parents=True)
    assert desktop.run("unzip", "-q", inside(gimp_zip), "-d", inside(plug_ins))[0] == 0
    gimp = Gimp(desktop)
    gimp.start("gimp-console", "--no-interface")
    gimp.open(photo, hole)
    assert gimp.puppet.call("quiltfill-heal-selection")[0] == "success"
    assert_shows(gimp, expected)
