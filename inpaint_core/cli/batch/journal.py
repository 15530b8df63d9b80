"""A list of the results that a batch wrote among its photos, so that --skip-existing can tell the two apart."""

import hashlib
from pathlib import Path
from typing import BinaryIO

from ..invocation import Invocation

NAME = ".quiltfill-healed"


def is_among_photos(invocation: Invocation) -> bool:
    """Whether the result replaces its photo or lies beside it."""
    result, photo = invocation.output, invocation.lead_file
    return result.resolve() == photo.resolve() or result.parent.resolve() == photo.parent.resolve()


def record(invocation: Invocation, path: Path, content: BinaryIO) -> None:
    """To be called before the result appears, so that a kill never leaves one that is not recorded."""
    content.seek(0)
    with path.resolve().with_name(NAME).open("a") as journal:
        journal.write(f"{_fingerprint(invocation, content)}\n")


def is_result(invocation: Invocation, path: Path) -> bool:
    """Whether a batch with the same masks and options has made this file."""
    try:
        entries = path.with_name(NAME).read_text(errors="replace").split()
        with path.open("rb") as content:
            return _fingerprint(invocation, content) in entries
    except OSError:
        return False


def _fingerprint(invocation: Invocation, content: BinaryIO) -> str:
    digest = hashlib.file_digest(content, "sha256")  # type: ignore[call-overload]
    digest.update(repr((invocation.operation.name, invocation.selection, sorted(invocation.stated.items()))).encode())
    for path in invocation.inputs[1:]:
        digest.update(path.read_bytes())
    return digest.hexdigest()
