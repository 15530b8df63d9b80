"""install, uninstall and doctor, in a home folder made for each test."""

import os
import re
import subprocess
import sys
import venv
import zipfile
from io import BytesIO
from pathlib import Path

import pytest

from inpaint_core.bridge.setup.system import (
    find_engine,
    lock_digest,
    own_engine_folder,
    record_python,
    recorded_python,
    write_record,
)
from inpaint_core.cli.parser import build_parser
from inpaint_core.errors import InputError
from inpaint_core.installer import commands, doctor, profiles
from inpaint_core.installer.kritarc import read_setting, write_setting
from inpaint_core.installer.profiles import find_profiles
from scripts.release import plugin_zip

GIMP, KRITA, RC = {
    "win32": ("AppData/Roaming/GIMP/3.0", "AppData/Roaming/krita", "AppData/Local/kritarc"),
    "darwin": (
        "Library/Application Support/GIMP/3.0",
        "Library/Application Support/krita",
        "Library/Preferences/kritarc",
    ),
}.get(sys.platform, (".config/GIMP/3.0", ".local/share/krita", ".config/kritarc"))
FLATPAKS = ".local/share/flatpak/app"
STORE_GIMP = "AppData/Local/Packages/GIMP.43237F745459_nq49gba4h4mx8/LocalCache"
STORE_KRITA = "AppData/Local/Packages/49800KritaProject.Krita_n3kgb906j1zjg/LocalCache"
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's folders, file modes or shell")
KRITARC = b"Odd[$e]=%20 \xff\r\n\r\n[python]\r\nenable_other=true\r\n\r\n[a][b]\r\nkey=1\r\nkey=2\r\n"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    make(tmp_path, home := tmp_path / "Жанна")
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_DATA_DIRS", "GIMP3_DIRECTORY", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.setenv("PATH", str(home / "bin"))
    monkeypatch.setenv("FLATPAK_SYSTEM_DIR", str(home / "system/flatpak"))
    monkeypatch.setattr(profiles, "_SNAP_FOLDERS", [home / "system/snap"])
    monkeypatch.setattr(commands, "_compile", lambda: None)  # test_warm_up.py has it
    monkeypatch.setattr(commands, "try_this_python", lambda: doctor.Finding("left to the test of any console"))
    return home


@pytest.fixture
def both(home):
    make(home, GIMP, KRITA, Path(RC).parent)
    (home / RC).write_bytes(KRITARC)


def make(home, *folders):
    for folder in folders:
        (home / folder).mkdir(parents=True, exist_ok=True)


def quiltfill(*arguments):
    return getattr(commands, arguments[0])(build_parser().parse_args(arguments))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.slow
def test_install_says_where_the_menus_are_and_uninstall_undoes_it(home, both, capsys):
    before = files_in(home)
    assert quiltfill("install") == 0
    said = capsys.readouterr().out
    assert "Filters > Quiltfill" in said
    assert "Tools > Quiltfill" in said
    assert os.access(home / GIMP / "plug-ins/quiltfill/quiltfill.py", os.X_OK)
    assert recorded_python(home / KRITA / "pykrita/quiltfill") == sys.executable
    assert (home / KRITA / "actions/quiltfill.action").is_file()
    assert (home / RC).read_bytes() == KRITARC.replace(b"n]\r\n", b"n]\r\nenable_quiltfill=true\r\n")
    assert quiltfill("doctor") == 0
    record_python(own_engine_folder(), sys.executable)
    assert quiltfill("uninstall", "gimp") == 0
    assert own_engine_folder().exists()
    assert quiltfill("uninstall") == 0
    assert files_in(home) == before


def test_installing_over_version_0_1_0_drops_its_files_and_keeps_the_settings(home, both):
    write_record(own_engine_folder().with_name("gimp-settings.json"), {"heal": {"margin": 7}})
    quiltfill("install")
    fresh = files_in(home)
    for folder in (home / GIMP / "plug-ins/quiltfill", home / KRITA / "pykrita/quiltfill"):
        for name in ("quiltfill-0.1.0-py3-none-any.whl", "lib/inpaint_core/operations.py"):
            (folder / name).touch()
        write_record(folder / "engine.json", {"python": sys.executable})
        assert find_engine(folder) == sys.executable
    quiltfill("install")
    assert files_in(home) == fresh


@pytest.mark.parametrize(
    ("platform", "editor", "also", "expected"),
    [
        ("linux", "gimp", ".config/GIMP/2.10", {".config/GIMP/3.0": None, ".config/GIMP/3.2": None}),
        ("linux", "gimp", f"{FLATPAKS}/org.gimp.GIMP", {".var/app/org.gimp.GIMP/config/GIMP/3.0": "Flatpak"}),
        ("linux", "gimp", "system/flatpak/app/org.gimp.GIMP", {".config/GIMP/3.0": "Flatpak"}),
        ("linux", "gimp", "system/snap/gimp/current", {"snap/gimp/current/.config/GIMP/3.0": "Snap"}),
        ("linux", "gimp", "system/snap/gimp/current snap/gimp/current", {".config/GIMP/3.2": "Snap"}),
        ("linux", "krita", f"{FLATPAKS}/org.kde.krita", {".var/app/org.kde.krita/data/krita": "Flatpak"}),
        ("linux", "krita", "system/snap/krita/current", {"snap/krita/current/.local/share/krita": "Snap"}),
        # What removed packages leave behind.
        ("linux", "gimp", ".var/app/org.gimp.GIMP/config/GIMP/3.0 snap/gimp/current", {".config/GIMP/3.0": None}),
        ("linux", "krita", ".var/app/org.kde.krita/data/krita snap/krita/current", {}),
        ("win32", "gimp", "", {"AppData/Roaming/GIMP/3.0": None}),
        ("win32", "gimp", STORE_GIMP, {"AppData/Roaming/GIMP/3.2": "Microsoft Store"}),
        ("win32", "krita", "", {"AppData/Roaming/krita": None, f"{STORE_KRITA}/Roaming/krita": "Microsoft Store"}),
        ("darwin", "gimp", "", {"Library/Application Support/GIMP/3.0": None}),
        ("darwin", "krita", "", {"Library/Application Support/krita": None}),
    ],
)
def test_folders_are_found(home, monkeypatch, platform, editor, also, expected):
    make(home, *also.split(), *expected)
    monkeypatch.setattr(sys, "platform", platform)
    found = {profile.folder.relative_to(home).as_posix(): profile.package for profile in find_profiles(editor)}
    assert found == expected


@pytest.mark.parametrize("settings", ["AppData/Local/kritarc", f"{STORE_KRITA}/Local/kritarc"])
def test_the_store_s_krita_is_switched_on_where_it_reads_and_its_own_engine_is_seen(home, monkeypatch, settings):
    make(home, f"{STORE_KRITA}/Local")
    (home / settings).write_text(f"ResourceDirectory={home.as_posix()}/AppData/Roaming/krita\n", encoding="utf-8")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        found = find_profiles("krita")
    monkeypatch.setattr(commands, "_profiles", lambda *_, **__: found[-1:])
    quiltfill("install", "krita")
    assert list(home.rglob("kritarc")) == [home / settings]
    assert read_setting(home / settings, "python", "enable_quiltfill") == "true"
    (home / STORE_KRITA / "Roaming/krita/pykrita/quiltfill/engine.json").unlink()
    record_python(own_engine_folder(home / STORE_KRITA / "Local/quiltfill"), sys.executable, lock_digest())
    assert quiltfill("doctor") == 0


def test_folders_that_the_user_moved(home, both, monkeypatch):
    monkeypatch.setenv("GIMP3_DIRECTORY", str(home / "my gimp"))
    (home / RC).write_text(f"ResourceDirectory={home.as_posix()}/my krita/\n", encoding="utf-8")
    quiltfill("install")
    assert (home / "my gimp/plug-ins/quiltfill/quiltfill.py").is_file()
    assert (home / "my krita/pykrita/quiltfill.desktop").is_file()


@LINUX
def test_a_gimp_that_was_never_started_is_asked_for_its_version(home):
    make(home, "bin")
    (home / "bin/gimp").write_text("#!/bin/sh\necho GNU Image Manipulation Program version 3.2.4\n")
    (home / "bin/gimp").chmod(0o755)
    assert [profile.folder for profile in find_profiles("gimp")] == [home / ".config/GIMP/3.2"]


@pytest.mark.parametrize(
    ("present", "words"), [([], "neither GIMP 3 nor Krita"), ([GIMP.replace("3.0", "2.10")], "needs GIMP 3")]
)
def test_no_editor(home, present, words):
    make(home, *present)
    with pytest.raises(InputError, match=words):
        quiltfill("install")
    assert quiltfill("doctor") == 1


def test_a_folder_that_cannot_be_written(home, both):
    (home / GIMP / "plug-ins").touch()
    with pytest.raises(InputError, match=r"cannot change .*plug-ins"):
        quiltfill("install")


def engine_without_libraries(home):
    venv.create(home / "bare")
    python = next((home / "bare").glob("*/python.exe" if sys.platform == "win32" else "bin/python"))
    record_python(home / GIMP / "plug-ins/quiltfill", str(python))


@pytest.mark.parametrize(
    ("editor", "damage", "words"),
    [
        ("krita", lambda home: quiltfill("uninstall", "krita"), "quiltfill install krita"),
        ("krita", lambda home: (home / KRITA / "pykrita/quiltfill/dialog.py").write_text(""), "another version"),
        ("krita", lambda home: write_setting(home / RC, "python", "enable_quiltfill", "false"), "switched off"),
        ("gimp", lambda home: record_python(home / GIMP / "plug-ins/quiltfill", "/gone/python"), "is gone"),
        ("gimp", engine_without_libraries, "No module named .*\n  Cure   run `quiltfill install gimp`"),
        pytest.param(
            "gimp", lambda home: (home / GIMP / "plug-ins/quiltfill/quiltfill.py").chmod(0o644), r"chmod \+x",
            marks=LINUX,
        ),
        pytest.param("gimp", lambda home: make(home, f"{FLATPAKS}/org.gimp.GIMP"), "agree to the set-up", marks=LINUX),
    ],
)  # fmt: skip
def test_doctor_names_the_fault_and_the_cure(home, both, capsys, editor, damage, words):
    quiltfill("install", editor)
    damage(home)
    capsys.readouterr()
    assert quiltfill("doctor", editor) == 1
    said = capsys.readouterr().out
    assert re.search(words, said)
    assert said.count("FAULT") == said.count("Cure") == 1


@pytest.mark.slow
def test_doctor_prints_any_path_on_any_console(both):
    quiltfill("install", "gimp")
    command = [sys.executable, "-m", "inpaint_core", "doctor", "gimp"]
    done = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Жанна".encode("ascii", "backslashreplace") in done.stdout
    assert done.stdout.count(b"starts and heals") == 2


@LINUX
def test_krita_s_settings_keep_their_mode_and_their_link(home):
    (real := home / "dotfile").touch(0o600)
    (home / "kritarc").symlink_to(real)
    write_setting(home / "kritarc", "python", "enable_q", "true")
    assert (real.stat().st_mode & 0o777, read_setting(real, "python", "enable_q")) == (0o600, "true")


@pytest.mark.parametrize("text", [None, "", "a=1", "[python]", "[x]\nenable_q=false\n", "[python]\nenable_q=false\n"])
def test_a_setting_is_written_in_its_own_group(home, text):
    path = home / "kritarc"
    if text is not None:
        path.write_text(text)
    write_setting(path, "python", "enable_q", "true")
    assert read_setting(path, "python", "enable_q") == "true"
    assert path.read_text().count("[python]\n") == 1
    assert read_setting(path, "x", "enable_q") == ("false" if "[x]" in (text or "") else None)


def test_the_zips_carry_the_engine_and_no_trace_of_this_machine():
    for editor in ("gimp", "krita"):
        names = zipfile.ZipFile(BytesIO(plugin_zip(editor))).namelist()
        needed = ("engine/server.py", "bridge/requirements.txt")
        expected = {f"quiltfill/lib/inpaint_core/{name}" for name in needed}
        assert expected <= {*names}
        assert not [name for name in {*names} - expected if Path(name).suffix in (".json", ".pyc")]
