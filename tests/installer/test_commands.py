"""install, uninstall and doctor, in a home folder made for each test."""

import argparse
import os
import sys
import zipfile
from io import BytesIO
from pathlib import Path

import pytest

from inpaint_core.bridge.system import own_engine_folder, record_python, recorded_python
from inpaint_core.errors import InputError
from inpaint_core.installer import commands
from inpaint_core.installer.bundle import plugin_zip
from inpaint_core.installer.kritarc import read_setting, write_setting
from inpaint_core.installer.profiles import find_profiles
from inpaint_core.runtime.kernels import cache_folder

GIMP, KRITA = ".config/GIMP/3.0", ".local/share/krita"
KRITARC = b"Odd[$e]=%20 \xff\r\n\r\n[python]\r\nenable_other=true\r\n\r\n[a][b]\r\nkey=1\r\nkey=2\r\n"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache_folder().parent))
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "GIMP3_DIRECTORY", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(commands, "_compile", lambda: None)  # test_warm_up.py has it
    return tmp_path


@pytest.fixture
def both(home):
    make(home, GIMP, KRITA)
    (home / ".config/kritarc").write_bytes(KRITARC)


def make(home, *folders):
    for folder in folders:
        (home / folder).mkdir(parents=True, exist_ok=True)


def quiltfill(*arguments):
    parser = argparse.ArgumentParser()
    commands.add_commands(parser.add_subparsers())
    parsed = parser.parse_args(arguments)
    return parsed.run(parsed)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_install_says_where_the_menus_are_and_uninstall_undoes_it(home, both, capsys):
    before = files_in(home)
    assert quiltfill("install") == 0
    said = capsys.readouterr().out
    assert "Filters > Quiltfill" in said
    assert "Tools > Quiltfill" in said
    assert os.access(home / GIMP / "plug-ins/quiltfill/quiltfill.py", os.X_OK)
    assert recorded_python(home / KRITA / "pykrita/quiltfill") == sys.executable
    assert (home / KRITA / "actions/quiltfill.action").is_file()
    assert (home / ".config/kritarc").read_bytes() == KRITARC.replace(b"n]\r\n", b"n]\r\nenable_quiltfill=true\r\n")
    assert quiltfill("doctor") == 0
    record_python(own_engine_folder(), sys.executable)
    assert quiltfill("uninstall", "gimp") == 0
    assert own_engine_folder().exists()
    assert quiltfill("uninstall") == 0
    assert files_in(home) == before


def test_installing_again_drops_old_files(home, both):
    quiltfill("install")
    first = files_in(home)
    (home / GIMP / "plug-ins/quiltfill/old.py").touch()
    quiltfill("install")
    assert files_in(home) == first


@pytest.mark.parametrize(
    ("platform", "editor", "present", "expected"),
    [
        ("linux", "gimp", [GIMP, ".config/GIMP/3.2", ".config/GIMP/2.10"], [GIMP, ".config/GIMP/3.2"]),
        ("linux", "gimp", [".var/app/org.gimp.GIMP/config/GIMP/3.0"], None),
        ("linux", "gimp", ["snap/gimp/current/.config/GIMP/3.0"], None),
        ("linux", "krita", [".var/app/org.kde.krita/data/krita"], None),
        ("linux", "krita", ["snap/krita/current/.local/share/krita"], None),
        ("win32", "gimp", ["AppData/Roaming/GIMP/3.0"], None),
        ("win32", "krita", ["AppData/Roaming/krita"], None),
        ("darwin", "gimp", ["Library/Application Support/GIMP/3.0"], None),
        ("darwin", "krita", ["Library/Application Support/krita"], None),
    ],
)
def test_folders_are_found(home, monkeypatch, platform, editor, present, expected):
    make(home, *present)
    monkeypatch.setattr(sys, "platform", platform)
    assert [profile.folder for profile in find_profiles(editor)] == [home / name for name in expected or present]


def test_folders_that_the_user_moved(home, both, monkeypatch):
    monkeypatch.setenv("GIMP3_DIRECTORY", str(home / "my gimp"))
    (home / ".config/kritarc").write_text(f"ResourceDirectory={home}/my krita/\n")
    quiltfill("install")
    assert (home / "my gimp/plug-ins/quiltfill/quiltfill.py").is_file()
    assert (home / "my krita/pykrita/quiltfill.desktop").is_file()


def test_a_gimp_that_was_never_started_is_asked_for_its_version(home):
    make(home, "bin")
    (home / "bin/gimp").write_text("#!/bin/sh\necho GNU Image Manipulation Program version 3.2.4\n")
    (home / "bin/gimp").chmod(0o755)
    assert [profile.folder for profile in find_profiles("gimp")] == [home / ".config/GIMP/3.2"]


@pytest.mark.parametrize(
    ("present", "words"), [([], "neither GIMP 3 nor Krita"), ([".config/GIMP/2.10"], "needs GIMP 3")]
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


def broken_engine(folder):
    (folder / "python").write_text("#!/bin/sh\necho No module named numba >&2\n")
    (folder / "python").chmod(0o755)
    record_python(folder, str(folder / "python"))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda home: quiltfill("uninstall", "krita"), "quiltfill install krita"),
        (lambda home: (home / GIMP / "plug-ins/quiltfill/quiltfill.py").chmod(0o644), "chmod +x"),
        (lambda home: (home / KRITA / "pykrita/quiltfill/dialog.py").write_text(""), "another version"),
        (lambda home: write_setting(home / ".config/kritarc", "python", "enable_quiltfill", "false"), "switched off"),
        (lambda home: record_python(home / GIMP / "plug-ins/quiltfill", "/gone/python"), "is gone"),
        (lambda home: broken_engine(home / GIMP / "plug-ins/quiltfill"), "No module named numba"),
        (lambda home: make(home, ".var/app/org.gimp.GIMP"), "agree to the set-up"),
    ],
)
def test_doctor_names_the_fault_and_the_cure(home, both, capsys, damage, words):
    quiltfill("install")
    damage(home)
    capsys.readouterr()
    assert quiltfill("doctor") == 1
    said = capsys.readouterr().out
    assert words in said
    assert said.count("FAULT") == said.count("Cure") == 1


@pytest.mark.parametrize("text", [None, "", "a=1", "[python]", "[x]\nenable_q=false\n", "[python]\nenable_q=false\n"])
def test_a_setting_is_written_in_its_own_group(home, text):
    path = home / "kritarc"
    if text is not None:
        path.write_text(text)
    write_setting(path, "python", "enable_q", "true")
    assert read_setting(path, "python", "enable_q") == "true"
    assert path.read_text().count("[python]\n") == 1
    assert read_setting(path, "x", "enable_q") == ("false" if "[x]" in (text or "") else None)


def test_the_zips_carry_the_wheel_and_no_trace_of_this_machine():
    for editor in ("gimp", "krita"):
        archive = zipfile.ZipFile(BytesIO(plugin_zip(editor)))
        (wheel,) = (name for name in archive.namelist() if name.endswith(".whl"))
        assert "inpaint_core/engine/server.py" in zipfile.ZipFile(BytesIO(archive.read(wheel))).namelist()
        assert not [name for name in archive.namelist() if Path(name).suffix in (".json", ".pyc")]
