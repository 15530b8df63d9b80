"""The tag directories of TIFF and EXIF, with values left as bytes.

Pillow's writer changes the types of tags and moves maker notes, which breaks them. tifffile writes no EXIF directory.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from mmap import mmap
from typing import NamedTuple, TypeAlias

HEADERS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_LONG, _LONG8, IFD, IFD8 = 4, 16, 13, 18  # kinds of values
_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8, 129: 1}
_INTEGERS = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i", 13: "I", 16: "Q", 18: "Q"}
EXIF, GPS, INTEROPERABILITY = 34665, 34853, 40965
_LONGEST_VALUE = 1 << 26
_CHILDREN: dict[int | None, tuple[int, ...]] = {None: (EXIF, GPS), EXIF: (INTEROPERABILITY,)}

Data: TypeAlias = bytes | bytearray | mmap
Tree: TypeAlias = dict[int, "Entry | Tree"]


class Entry(NamedTuple):
    kind: int
    length: int  # in values
    value: bytes
    at: int = 0  # where the value lies


@dataclass(frozen=True)
class Layout:
    """A byte order and a width of offsets. Reading data that is not what it should be raises `struct.error`."""

    order: str
    big: bool = False

    @classmethod
    def of(cls, data: Data) -> Layout:
        if bytes(data[:4]) not in HEADERS:
            raise struct.error("no TIFF header")
        return cls("<" if data[:2] == b"II" else ">", b"+" in data[2:4])

    @property
    def offset(self) -> struct.Struct:
        """Its size is also the place of the header's offset of the first directory."""
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def _count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def _entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def first(self, data: Data) -> int:
        return self.offset.unpack_from(data, self.offset.size)[0]

    def link(self, data: Data, start: int) -> int:
        """Where the directory at `start` keeps the offset of the next one."""
        return start + self._count.size + self._count.unpack_from(data, start)[0] * self._entry.size

    def read(self, data: Data, start: int) -> dict[int, Entry]:
        entries = {}
        for place in range(start + self._count.size, self.link(data, start), self._entry.size):
            tag, kind, length, inline = self._entry.unpack_from(data, place)
            size = _SIZES.get(kind, 0) * length
            at = self.offset.unpack(inline)[0] if size > len(inline) else place + self._entry.size - len(inline)
            if 0 < size <= _LONGEST_VALUE and at + size <= len(data):
                entries[tag] = Entry(kind, length, bytes(data[at : at + size]), at)
        return entries

    def read_tree(self, data: Data, start: int, parent: int | None = None) -> Tree:
        """A directory with its EXIF and GPS ones in place of their offsets. A damaged one is left out."""
        entries = self.read(data, start)
        tree: Tree = dict(entries)
        for tag in entries.keys() & set(_CHILDREN.get(parent, ())):
            try:
                tree[tag] = self.read_tree(data, self.integer(entries[tag]), tag)
            except struct.error:
                del tree[tag]
        return tree

    def integer(self, entry: Entry) -> int:
        return struct.unpack_from(self.order + _INTEGERS.get(entry.kind, "!"), entry.value)[0]

    def overwrite(self, data: bytearray, entry: Entry, value: int) -> None:
        struct.pack_into(self.order + _INTEGERS.get(entry.kind, "!"), data, entry.at, value)

    def pack_in_place(self, into: bytearray, start: int, entries: Mapping[int, Entry]) -> int:
        """Store a last directory at `start` and each value at its own place. Returns where the last of them ends."""
        apart = {tag: entry for tag, entry in entries.items() if len(entry.value) > self.offset.size}
        table = self._count.pack(len(entries))
        for tag, (kind, length, value, at) in entries.items():
            table += self._entry.pack(tag, kind, length, self.offset.pack(at) if tag in apart else value)
        # The values come last, since some writers put one where the link to the next directory belongs.
        parts = [(start, table + self.offset.pack(0)), *((entry.at, entry.value) for entry in apart.values())]
        for at, data in parts:
            into[at : at + len(data)] = data
        return max(at + len(data) for at, data in parts)

    def pack(self, tree: Mapping[int, Entry | Tree], start: int) -> bytes:
        """A last directory and its values, to be stored at the even offset `start`."""
        table, heap = bytearray(self._count.pack(len(tree))), bytearray()
        heap_start = start + len(table) + len(tree) * self._entry.size + self.offset.size
        for tag, entry in sorted(tree.items()):
            here = heap_start + len(heap)
            if not isinstance(entry, Entry):
                table += self._entry.pack(tag, _LONG8 if self.big else _LONG, 1, self.offset.pack(here))
                heap += self.pack(entry, here)
            elif len(entry.value) > self.offset.size:
                table += self._entry.pack(tag, entry.kind, entry.length, self.offset.pack(here))
                heap += entry.value + bytes(len(entry.value) % 2)
            else:
                table += self._entry.pack(tag, entry.kind, entry.length, entry.value)
        return bytes(table + self.offset.pack(0) + heap)
