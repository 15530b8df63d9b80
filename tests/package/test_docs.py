"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from inpaint_core.cli.parser import build_parser
from tests.files.samples import camera_exif, disc, photo, pixels_of, save

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile("docs/python.md", module_relative=False)
    assert attempted and not failed


def test_the_commands_parse():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")
    lines = re.findall(r"^ *(?:quiltfill|scripts/run) (\w+ .*-o .*)$", text, re.MULTILINE)
    assert lines
    for line in lines:
        assert build_parser().parse_args(shlex.split(line, comments=True)).output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readmes_example_keeps_a_phone_photo_upright(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").mkdir()
    save("examples/photo.jpg", photo(), exif=camera_exif(6))
    save("examples/photo.mask.png", disc(64, 48))
    exec(re.findall(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[0], {})
    np.testing.assert_array_equal(pixels_of("healed.png")[48:], np.rot90(pixels_of("examples/photo.jpg"), -1)[48:])
