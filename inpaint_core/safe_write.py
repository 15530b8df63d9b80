"""Files that appear whole or not at all, and locks between processes. The editors' Python runs this too."""

from __future__ import annotations

import os
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

_unfinished: set[Path] = set()


class PendingFile:
    """A new file that replaces `path` on `publish`, and vanishes if the `with` block ends before that.

    On Linux it has no name until it is complete, so that not even a kill leaves anything behind.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        self._temporary = self.path.with_name(f".quiltfill-{os.urandom(6).hex()}.part")
        self._named = False
        _unfinished.add(self._temporary)
        self.stream: BinaryIO = self._open()

    def __enter__(self) -> PendingFile:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # closing flushes, which fails again on a full disk
            self.stream.close()
        self._temporary.unlink(missing_ok=True)
        _unfinished.discard(self._temporary)

    def finish(self) -> None:
        """Flush it to the disk, without publishing it yet."""
        self.stream.flush()
        os.fsync(self.stream.fileno())

    def publish(self) -> None:
        if not self._named:
            self._name()
        self.stream.close()
        with suppress(OSError):
            self._temporary.chmod(stat.S_IMODE(self.path.stat().st_mode))
        self._temporary.replace(self.path)

    def _open(self) -> BinaryIO:
        with suppress(AttributeError, OSError):
            nameless = os.open(self.path.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
            return open(self._temporary, "w+b", opener=lambda *_: nameless)
        self._named = True
        return self._temporary.open("x+b")

    def _name(self) -> None:
        descriptor = self.stream.fileno()
        try:
            # os.link follows the /proc link only if it is given src_dir_fd. With an absolute path, any value will do.
            os.link(f"/proc/self/fd/{descriptor}", self._temporary, src_dir_fd=descriptor)
        except OSError:  # There is no /proc, or the file system has no links.
            self.stream.seek(0)
            with self._temporary.open("xb") as copy:
                shutil.copyfileobj(self.stream, copy)
                copy.flush()
                os.fsync(copy.fileno())


def write_whole(path: Path, data: bytes) -> None:
    """Write atomically, making any folders. A file that is replaced keeps its mode, and a link its target."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with PendingFile(path) as file:
        file.stream.write(data)
        file.finish()
        file.publish()


@contextmanager
def locked(path: Path, waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Hold a lock between processes. The system releases it if the holder is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        while not _try_lock(file.fileno()):
            waiting()
            time.sleep(0.02)
        yield


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # A file system without locks.
    return True


def discard_unfinished() -> None:
    """Delete all pending files, in a process that is about to exit without leaving its `with` blocks."""
    for path in list(_unfinished):
        with suppress(OSError):
            path.unlink()


def require_writable(path: Path, *, new_folders: bool = False) -> None:
    """Find out now whether `path` could be written, perhaps in folders that are yet to be made."""
    with writing_to(path):
        with suppress(FileNotFoundError):
            kind = path.stat().st_mode
            if not stat.S_ISREG(kind):
                what = "a folder" if stat.S_ISDIR(kind) else "not a plain file"
                raise InputError(f"cannot write {path}: it is {what}; give the name of an image file")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only; choose another name")
        folder = path.absolute().parent
        while new_folders and not folder.exists():
            folder = folder.parent
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; make it first")
        with PendingFile(folder / path.name):
            pass


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turns the system's refusal into an error that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
