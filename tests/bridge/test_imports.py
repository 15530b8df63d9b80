"""Imports point one way: adapters, bridge, (a pipe), engine, algorithms, pixels."""

import ast
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

from inpaint_core.installer.bundle import plugin_files

PROJECT = Path(__file__).parents[2]
SHARED = {"operations", "errors", "region", "limits", "safe_write"}
BASE = {*SHARED, "metadata", "pixels", "runtime"}
# What each part may import of the project, besides itself.
ALLOWED = {
    **dict.fromkeys(SHARED, SHARED),
    "bridge": SHARED,
    "gimp_plugin": {*SHARED, "bridge"},
    "krita_plugin": {*SHARED, "bridge"},
    "metadata": set(),
    "pixels": BASE,
    "runtime": SHARED,
    "geometry": BASE,
    "structure": {*BASE, "geometry"},
    "solvers": BASE,
    "reference": {*BASE, "solvers", "textures"},
    "holes": {*BASE, "geometry", "structure", "solvers", "reference"},
    "textures": {*BASE, "geometry", "structure", "solvers", "reference"},
    "selection": {*BASE, "solvers"},
    "given": {*BASE, "geometry", "structure", "solvers", "selection", "holes"},
    "moving": {*BASE, "solvers", "selection"},
    "api": {*BASE, "given", "moving", "selection", "geometry", "structure", "holes", "textures", "reference"},
    "files": BASE,
    "engine": {*BASE, "api", "bridge", "files", "solvers"},
    "installer": {*SHARED, "bridge", "engine"},
    "__main__": {"cli"},
    "cli": {*BASE, "api", "files", "installer", "bridge"},
}
# The parts that run in an editor's Python, and what that has besides the standard library.
IN_EDITORS = {**dict.fromkeys((*SHARED, "bridge"), frozenset()), "gimp_plugin": {"gi"}, "krita_plugin": {"krita"}}
SOURCES = [
    path.relative_to(PROJECT)
    for package in ("inpaint_core", "gimp_plugin", "krita_plugin")
    for path in sorted((PROJECT / package).rglob("*.py"))
    if path != PROJECT / "inpaint_core/__init__.py"
]


def part_of(module):
    return module.removeprefix("inpaint_core.").partition(".")[0]


def parts_imported_by(path):
    for node in ast.walk(ast.parse((PROJECT / path).read_bytes())):
        if isinstance(node, ast.Import):
            yield from (part_of(alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(path.parent.parts))
            yield from (part_of(f"{module}.{alias.name}") for alias in node.names)


@cache
def parts_and_imports():
    parts = {path: part_of(".".join(path.with_suffix("").parts)) for path in SOURCES}
    return [(path, part, set(parts_imported_by(path)) - {part, "__version__"}) for path, part in parts.items()]


def test_imports_point_one_way():
    assert {part for _, part, _ in parts_and_imports()} == ALLOWED.keys()
    wrong = {str(path): imports & ALLOWED.keys() - ALLOWED[part] for path, part, imports in parts_and_imports()}
    assert not {path: imports for path, imports in wrong.items() if imports}


def test_what_runs_in_an_editor_needs_only_the_standard_library():
    for path, part, imports in parts_and_imports():
        if part in IN_EDITORS:
            assert imports <= {*sys.stdlib_module_names, *ALLOWED[part], *IN_EDITORS[part]}, path


@pytest.mark.parametrize("editor", ["gimp", "krita"])
def test_a_plug_in_carries_all_it_needs_in_the_syntax_of_python_3_10(editor, tmp_path):
    for name, code in plugin_files(editor).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(code)
        in_core = name.partition("/lib/inpaint_core/")[2].split("/")[0].removesuffix(".py")
        if name.endswith(".py") and in_core in ("", "__init__", *IN_EDITORS):
            ast.parse(code, name, feature_version=(3, 10))
    script = "import sys, threading; sys.path.append('quiltfill/lib'); import inpaint_core.bridge.plugin as p, "
    script += "inpaint_core.bridge.setup.setup; p.Plugin('x', None); assert threading.active_count() == 1"
    subprocess.run([sys.executable, "-I", "-S", "-c", script], cwd=tmp_path, check=True)


def test_the_install_commands_load_without_numpy():
    script = "import sys, inpaint_core.installer.commands; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("version", "qt", "outcome"), [("5.1.5", "5.12.9", "needs Krita 5.2"), ("6.0.0-beta1 (git 1a2b)", "6.8.0", "PyQt6")]
)
def test_kritas_version_decides_what_is_loaded(tmp_path, version, qt, outcome):
    """Neither Krita can be had here, so this checks only the choice that is made before Krita is used."""
    (tmp_path / "krita.py").write_text(
        f"qVersion = lambda: {qt!r}\nclass Krita:\n instance = lambda: Krita\n version = lambda: {version!r}\n"
    )
    (tmp_path / "PyQt6.py").write_text("raise SystemExit('PyQt6')")
    done = subprocess.run(
        [sys.executable, "-c", "import krita_plugin.entry"], cwd=tmp_path, capture_output=True, text=True
    )
    assert outcome in done.stderr.splitlines()[-1]
