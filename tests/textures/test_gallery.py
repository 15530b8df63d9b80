"""The gallery page is the script's, and everything on it exists and is credited."""

import re

from inpaint_core.operations import OPERATIONS
from scripts.pictures.make_gallery import ROOT, page


def test_the_page_is_current_and_shows_every_operation():
    text = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert text == page()
    assert set(re.findall(r"^quiltfill ([\w-]+)", text, re.MULTILINE)) == {each.command for each in OPERATIONS.values()}
    shown = {ROOT / "docs" / name for name in re.findall(r"\((gallery/.+)\)", text)}
    assert shown == set(ROOT.glob("docs/gallery/**/*.*"))


def test_every_example_picture_is_credited():
    credits = (ROOT / "examples/CREDITS.md").read_text(encoding="utf-8")
    names = [path.relative_to(ROOT / "examples").as_posix() for path in ROOT.glob("examples/**/*.[jpw]*")]
    assert [name for name in names if f"`{name}`" not in credits and ".mask." not in name] == []
