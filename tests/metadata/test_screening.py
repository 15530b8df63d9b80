"""What people really write into a file is not taken for a picture."""

import hashlib
import json

import pytest

from inpaint_core.metadata.screening import is_harmless

HASHES = [hashlib.sha256(bytes([number])).hexdigest() for number in range(50)]
TEXTS = {
    "prose": b"the quick brown fox jumps over the lazy dog " * 99,
    "Japanese": "写真から物を消します".encode() * 99,
    "Windows-1251": "Вид на реку ".encode("cp1251") * 99,
    "UTF-16": "A lawn in May. ".encode("utf-16-le") * 99,
    "JSON": json.dumps({name: [1, 2.5] for name in HASHES}, separators=(",", ":")).encode(),
    "link": b"https://example.org/licence?key=" + "".join(HASHES[:3]).encode(),
    "rule": b"-" * 999,
    "padding": bytes(2060),
    "histogram": b"|".join(b"%d" % count for count in range(999)),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_is_harmless(name):
    assert is_harmless(TEXTS[name])
