"""From JPEG to JPEG with no loss in the blocks that did not change: their coefficients are handed on as they are.

The libraries that can do this work through temporary files, where a kill would leave the unhealed photo. Here all scans
are decoded side by side, a band of rows at a time, so that the whole picture's coefficients are never in memory.
"""

import struct
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ....pixels.types import Array
from ....region import Box
from . import huffman
from .segments import ADOBE, HUFFMAN_TABLES, QUANTIZATION_TABLES, RESTART_INTERVAL, SCAN, Segment

_BASELINE, _EXTENDED, _PROGRESSIVE = 0xC0, 0xC1, 0xC2
_BAND_BLOCKS = 16384
_ZIGZAG = np.array(sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[1 - sum(at) % 2])))
_COSINES = cv2.dct(np.eye(8, dtype=np.float32), flags=cv2.DCT_ROWS)
_DCT = (_COSINES[:, None, _ZIGZAG[:, 0]] * _COSINES[None, :, _ZIGZAG[:, 1]]).reshape(64, 64)


class CannotKeepError(Exception):
    """Its text is the reason."""


@dataclass(frozen=True)
class _Frame:
    """How a picture is cut into coding units, each with some blocks of every component."""

    height: int
    width: int
    sampling: Array  # for each component, how many blocks a unit has down and across

    @property
    def unit(self) -> Array:
        """Its height and width in pixels."""
        return 8 * self.sampling.max(axis=0)

    @property
    def units(self) -> Array:
        return -(-np.array([self.height, self.width]) // self.unit)

    @property
    def owners(self) -> Array:
        """The component of each block in a unit."""
        return np.repeat(np.arange(len(self.sampling)), self.sampling.prod(axis=1))

    def scan_order(self, components: list[int], numbers: Array, first_row: int) -> tuple[Array, Array]:
        """The blocks that a scan takes from some rows of units, in its order, and the components in turn.

        `numbers` is (rows, columns, blocks of a unit).
        """
        chosen = [owner in components for owner in self.owners]
        if len(components) > 1:
            return numbers[..., chosen].ravel(), self.owners[chosen]
        # A lone component goes row by row, and without the blocks that only fill up a unit.
        down, across = sampling = self.sampling[components[0]]
        rows, columns = -(-np.array([self.height, self.width]) * sampling // self.unit)
        grid = numbers[..., chosen].reshape(*numbers.shape[:2], down, across).swapaxes(1, 2)
        return grid.reshape(len(numbers) * down, -1)[: rows - first_row * down, :columns].ravel(), np.array(components)


class _Reader:
    """One scan of the source."""

    def __init__(self, scan: Segment, names: bytes, tables: dict[int, bytes], interval: int, progressive: bool) -> None:
        first, last, shifts = scan.body[-3:] if progressive else (0, 63, 0)
        self.components = [names.index(name) for name in scan.body[1:-3:2]]
        self._scan = first, min(last, 63), shifts >> 4, shifts & 15, interval
        used = [b""] * 2 * len(names)
        for component, chosen in zip(self.components, scan.body[2:-3:2], strict=True):
            used[2 * component : 2 * component + 2] = tables.get(chosen >> 4, b""), tables.get(16 | chosen & 15, b"")
        self._tables = np.array([huffman.decoding_table(table) for table in used])
        self._words, self._state = huffman.words_of(scan.coded), np.zeros(3 + len(names), np.int64)

    def read(self, blocks: Array, order: Array, members: Array) -> None:
        if not huffman.decode(self._words, self._tables, members, self._scan, self._state, order, blocks):
            raise CannotKeepError("its coding is damaged or unusual")


class _Writer:
    """One scan of the result. It is held as tokens until all are counted and the best codes are known."""

    def __init__(self, components: list[int], first: int, last: int) -> None:
        self.components, self._band = components, (first, last)
        self._state = np.zeros(4, np.int64)
        self._tokens: list[Array] = []

    def add(self, blocks: Array, order: Array, members: Array, counts: Array) -> None:
        tokens = np.empty(128 * len(order) + 1, np.uint16)
        used = huffman.tokenize(blocks, order, members, *self._band, self._state, counts, tokens)
        self._tokens.append(tokens[:used].copy())

    def segment(self, names: bytes, codes: Array) -> Segment:
        state, coded = np.zeros(2, np.int64), bytearray()
        while self._tokens:
            words = np.empty(len(self._tokens[0]), np.uint32)
            used = huffman.pack(self._tokens.pop(0), codes, state, words)
            coded += words[:used].astype(">u4").tobytes().replace(b"\xff", b"\xff\0")
        bits, held = state.tolist()
        padded = ((bits % (1 << held) + 1) << -held % 8) - 1  # with ones, up to a whole byte
        coded += padded.to_bytes((held + 7) // 8).replace(b"\xff", b"\xff\0")
        selectors = [byte for each in self.components for byte in (names[each], 0x11 * min(each, 1))]
        return Segment(SCAN, bytes([len(self.components), *selectors, *self._band, 0]), memoryview(coded))


def patched(source: list[Segment], pixels: Array, changed: Array, added: Box) -> list[Segment]:
    """The segments that code `pixels`, with the blocks of `source` wherever nothing has `changed`."""
    headers = [segment for segment in source if segment.marker in (_BASELINE, _EXTENDED, _PROGRESSIVE)]
    if len(headers) != 1:
        raise CannotKeepError("its coding is a rare one")
    marker, header, _ = headers[0]
    names, progressive = header[6::3], marker == _PROGRESSIVE
    sampling = np.array([(both & 15, both >> 4) for both in header[7::3]] if len(names) > 1 else [(1, 1)])
    old = _Frame(int.from_bytes(header[1:3]), int.from_bytes(header[3:5]), sampling)
    new = replace(old, height=pixels.shape[0], width=pixels.shape[1])
    offset, rest = np.divmod((added.top, added.left), old.unit)
    if rest.any():
        raise CannotKeepError(f"what is added is no multiple of its blocks of {old.unit.max()} pixels")
    readers, steps = _scans(source, names, progressive), _quantization(source, header[8::3])
    every, is_ycc = list(range(len(names))), _is_ycc(source, names)
    if progressive:
        writers = [_Writer(every, 0, 0), *(_Writer([each], 1, 63) for each in every)]
    else:
        writers = [_Writer(every, 0, 63)]

    counts = np.zeros(4 * 256, np.int64)

    def write(row: int, blocks: Array, numbers: Array) -> None:
        rows = slice(row * new.unit[0], (row + len(numbers)) * new.unit[0])
        if changed[rows].any():
            _encode_changes(blocks, numbers, new, pixels[rows], changed[rows], steps, is_ycc)
        for writer in writers:
            writer.add(blocks, *new.scan_order(writer.components, numbers, row), counts)

    with ThreadPoolExecutor(1) as helper:  # writes one band while the next is read
        writing = helper.submit(lambda: None)
        for row, blocks, numbers in _bands(new):
            start = max(offset[0] - row, 0)
            shared = numbers[start : max(offset[0] + old.units[0] - row, 0), offset[1] :][:, : old.units[1]]
            for reader in readers if shared.size else ():
                reader.read(blocks, *old.scan_order(reader.components, shared, row + start - offset[0]))
            writing.result()
            writing = helper.submit(write, row, blocks, numbers)
        writing.result()
    readers.clear()

    tables = [huffman.best_table(each) for each in counts.reshape(4, 256)]
    codes = np.concatenate([huffman.encoding_table(table) for table in tables])
    slots = [bytes([slot]) + table for slot, table in zip((0, 16, 1, 17), tables, strict=True) if any(table)]
    needs_adobe = len(names) == 4 or (len(names) == 3 and not is_ycc)
    return [
        *[Segment(ADOBE, b"Adobe\0\x64\0\0\0\0" + bytes([2 * is_ycc]))] * needs_adobe,
        *(segment for segment in source if segment.marker == QUANTIZATION_TABLES),
        Segment(marker, header[:1] + struct.pack(">HH", new.height, new.width) + header[5:]),
        Segment(HUFFMAN_TABLES, b"".join(slots)),
        *(writer.segment(names, codes) for writer in writers),
    ]


def _scans(source: list[Segment], names: bytes, progressive: bool) -> list[_Reader]:
    tables: dict[int, bytes] = {}
    readers, interval = [], 0
    for segment in source:
        body = segment.body
        while body and segment.marker == HUFFMAN_TABLES:
            end = 17 + sum(body[1:17])
            tables[body[0]], body = body[1:end], body[end:]
        if segment.marker == RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif segment.marker == SCAN:
            readers.append(_Reader(segment, names, tables, interval, progressive))
    return readers


def _quantization(source: list[Segment], chosen: bytes) -> list[Array]:
    """The 64 steps of each component."""
    data = b"".join(segment.body for segment in source if segment.marker == QUANTIZATION_TABLES)
    tables: dict[int, Array] = {}
    while data:
        steps = np.frombuffer(data, ">u2" if data[0] >> 4 else "u1", 64, 1)
        if not np.array_equal(tables.setdefault(data[0] & 15, steps), steps):
            raise CannotKeepError("its coding is a rare one")
        data = data[1 + steps.nbytes :]
    return [np.maximum(tables[number], 1) for number in chosen]


def _is_ycc(source: list[Segment], names: bytes) -> bool:
    """Whether the first three components are luma and chroma, by libjpeg's rules."""
    adobe = [body[11] for marker, body, _ in source if marker == ADOBE and body[:5] == b"Adobe" and len(body) > 11]
    if len(names) != 3:
        return len(names) == 4 and any(adobe)
    return any(body.startswith(b"JFIF\0") for _, body, _ in source) or (any(adobe) if adobe else names != b"RGB")


def _bands(frame: _Frame) -> Iterator[tuple[int, Array, Array]]:
    """For each band: its first row of units, its blocks as zeros, and their numbers as `scan_order` takes them."""
    (rows, columns), per_unit = frame.units, len(frame.owners)
    height = max(_BAND_BLOCKS // (columns * per_unit), 1)
    for row in range(0, rows, height):
        numbers = np.arange(min(height, rows - row) * columns * per_unit).reshape(-1, columns, per_unit)
        yield row, np.zeros((numbers.size, 64), np.int16), numbers


def _encode_changes(
    blocks: Array, numbers: Array, frame: _Frame, pixels: Array, changed: Array, steps: list[Array], is_ycc: bool
) -> None:
    """Replace each block of a band in which a pixel has changed."""
    (rows, columns, _), (height, width) = numbers.shape, frame.unit

    def in_units(band: Array) -> Array:
        """(rows, columns, height, width, channels)."""
        padding = (0, rows * height - band.shape[0]), (0, columns * width - band.shape[1]), (0, 0)
        return np.pad(np.atleast_3d(band), padding, "edge").reshape(rows, height, columns, width, -1).swapaxes(1, 2)

    marks = in_units(changed)
    touched = marks.any(axis=(2, 3, 4))
    marks, values = marks[touched], in_units(pixels)[touched].astype(np.float32)
    if is_ycc:
        luma = values[..., :3] @ np.array([0.299, 0.587, 0.114], np.float32)
        blue, red = (values[..., 2] - luma) / 1.772 + 128, (values[..., 0] - luma) / 1.402 + 128
        values[..., :3] = np.stack([luma, blue, red], -1)
    if len(steps) == 4:  # Adobe stores inks inverted
        values[..., 3 * is_ycc :] = 255 - values[..., 3 * is_ycc :]
    for component, (down, across) in enumerate(frame.sampling):
        stale = np.asarray(marks.reshape(-1, down, height // down, across, width // across).any(axis=(2, 4)))
        plane: Array = np.ascontiguousarray(values[..., component]).reshape(-1, width)
        plane = cv2.resize(plane, (8 * across, 8 * down * len(values)), interpolation=cv2.INTER_AREA) - 128
        samples = plane.reshape(-1, down, 8, across, 8).swapaxes(2, 3)[stale].reshape(-1, 64)
        places = numbers[touched][:, frame.owners == component][stale.reshape(len(stale), -1)]
        blocks[places] = np.rint(samples @ _DCT / steps[component]).clip(-1023, 1023)
