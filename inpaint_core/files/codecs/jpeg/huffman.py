"""JPEG's Huffman coding of blocks, sequential and progressive (ITU-T T.81, annexes C, F and G).

A block is a row of 64 coefficients in zigzag order. A scan takes the rows that `order` names; `members` says, for each
block of a coding unit, which of the scan's components it belongs to.
"""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from ....pixels.types import Array, Scalar
from ....runtime.kernels import kernel

_SHORT = 9  # bits. Codes up to this length have a table of their own, which stays in the processor's cache.
_SPARE_WORDS = 72  # more than one block can read
_SIZES = np.array([value.bit_length() for value in range(2048)], np.uint8)


def _codes(table: bytes) -> Iterator[tuple[int, int, int]]:
    """Each symbol with its length and its code. A table is 16 counts, one for each length, and then the symbols."""
    lengths = [length for length, number in enumerate(table[:16], 1) for _ in range(number)]
    aligned = 0  # the code, followed by zeros up to 16 bits
    for symbol, length in zip(table[16:], lengths, strict=False):
        yield symbol, length, aligned >> 16 - length
        aligned += 1 << 16 - length


def decoding_table(table: bytes) -> Array:
    """`length << 8 | symbol` for the next `_SHORT` bits, and after those for the next 16. No code gives 0."""
    entries = np.zeros(1 << 16, np.uint16)
    for symbol, length, code in _codes(table):
        entries[code << 16 - length : code + 1 << 16 - length] = length << 8 | symbol
    short = entries[:: 1 << 16 - _SHORT]
    return np.concatenate([short * (short >> 8 <= _SHORT), entries])


def encoding_table(table: bytes) -> Array:
    """`code << 8 | length` for each symbol."""
    entries = np.zeros(256, np.int64)
    for symbol, length, code in _codes(table):
        entries[symbol] = code << 8 | length
    return entries


def best_table(counts: Array) -> bytes:
    """Huffman's code for these 256 counts. Rare symbols count for more until no code is over 16 bits long."""
    for floor in (2**power for power in count()):
        # Symbol 256 takes the code of all ones, which the standard reserves.
        trees = sorted([(0, [256]), *((max(n, floor), [symbol]) for symbol, n in enumerate(counts.tolist()) if n)])
        lengths = np.zeros(257, int)
        while len(trees) > 1:
            (first, left), (second, right) = heapq.heappop(trees), heapq.heappop(trees)
            lengths[left + right] += 1
            heapq.heappush(trees, (first + second, left + right))
        if lengths.max() <= 16:
            break
    symbols = sorted(np.flatnonzero(counts).tolist(), key=lambda symbol: lengths[symbol])
    return bytes([*np.bincount(lengths[:256], minlength=17)[1:].tolist(), *symbols])


def words_of(coded: bytes | memoryview) -> Array:
    """A scan's data as `decode` reads it."""
    data = bytearray(coded).replace(b"\xff\0", b"\xff")
    data += bytes(-len(data) % 4 + 4 * _SPARE_WORDS)
    return np.frombuffer(data, ">u4").byteswap(inplace=True).view("<u4")


@kernel
def _peek(words: Array, bit: int) -> Scalar:
    """The 32 bits from `bit` on."""
    at = np.uint64(bit >> 5)
    return (np.int64(words[at]) << 32 | np.int64(words[at + np.uint64(1)])) >> 32 - (bit & 31) & 0xFFFFFFFF


@kernel
def _entry(tables: Array, table: int, window: int) -> Scalar:
    entry = tables[table, np.uint64(window >> 32 - _SHORT)]
    return np.int64(entry if entry else tables[table, (1 << _SHORT) + (window >> 16)])


@kernel
def _bits(window: int, start: int, size: int) -> int:
    return window >> 32 - start - size & (1 << size) - 1


@kernel
def _signed(bits: int, size: int) -> int:
    return bits - (2 * bits < 1 << size) * ((1 << size) - 1)


@kernel
def decode(
    words: Array, tables: Array, members: Array, scan: tuple[int, ...], state: Array, order: Array, blocks: Array
) -> bool:
    """Add the next blocks of a scan to `blocks`. Returns False if the data is damaged.

    `tables` has two rows for each component, DC and AC. `scan` is the first and the last coefficient, the last and the
    present point transform, and the restart interval. `state` starts as zeros and carries on to the next call.
    """
    first, last, refining, shift, interval = scan
    bit, ended, done = state[0], state[1], state[2]  # `ended` counts blocks that have no more new coefficients
    for index in range(len(order)):
        row, member = order[index], members[index % len(members)]
        if bit >> 5 > len(words) - _SPARE_WORDS:
            return False
        if interval and done == interval * len(members):
            bit = bit + 7 & -8
            if _peek(words, bit) >> 19 != 0xFFD0 >> 3:
                return False
            bit, ended, done = bit + 16, 0, 0
            state[3:] = 0
        done += 1
        if first == 0 and refining:
            blocks[row, 0] |= _peek(words, bit) >> 31 << shift
            bit += 1
        elif first == 0:
            window = _peek(words, bit)
            entry = _entry(tables, 2 * member, window)
            length, size = entry >> 8, entry & 15
            if not length:
                return False
            state[3 + member] += _signed(_bits(window, length, size), size)
            blocks[row, 0] = state[3 + member] << shift
            bit += length + size
        k = max(first, 1)
        while k <= last and (refining or not ended):
            zeros, value = 64, 0
            if not ended:
                window = _peek(words, bit)
                entry = _entry(tables, 2 * member + 1, window)
                length, zeros, size = entry >> 8, entry >> 4 & 15, entry & 15
                if not length:
                    return False
                if size or zeros == 15:
                    value, bit = _signed(_bits(window, length, size), size) << shift, bit + length + size
                else:
                    ended, bit, zeros = (1 << zeros) + _bits(window, length, zeros), bit + length + zeros, 64
            if refining:  # each earlier coefficient on the way to the new one gets one more bit
                while k <= last and (zeros or blocks[row, k]):
                    if blocks[row, k]:
                        blocks[row, k] += (_peek(words, bit) >> 31 << shift) * (1 if blocks[row, k] > 0 else -1)
                        bit += 1
                    else:
                        zeros -= 1
                    k += 1
            else:
                k += zeros
            if k <= last:
                blocks[row, k] = value
            k += 1
        ended = max(ended - 1, 0)
    state[0], state[1], state[2] = bit, ended, done
    return True


@kernel
def _put(tokens: Array, used: int, counts: Array, table: int, zeros: int, value: Scalar) -> int:
    """A token is `table << 14 | symbol << 6 | bits`. More than six bits go into the next element instead."""
    size = np.int64(_SIZES[min(abs(value), 2047)])
    symbol, bits = table << 8 | zeros << 4 | size, value - (value < 0) & (1 << size) - 1
    counts[np.uint64(symbol)] += 1
    tokens[np.uint64(used)], tokens[np.uint64(used + 1)] = symbol << 6 | bits & 63, bits
    return used + 1 + int(size > 6)


@kernel
def tokenize(
    blocks: Array, order: Array, members: Array, first: int, last: int, state: Array, counts: Array, tokens: Array
) -> int:
    """Turn blocks into `tokens` and add their symbols to `counts`. Returns how much of `tokens` is used.

    `members` are the picture's components here. The first has tables 0 and 1, for DC and AC, and the others 2 and 3.
    """
    used, places = 0, np.empty(65, np.int64)
    for index in range(len(order)):
        row, member = order[index], members[index % len(members)]
        table = 2 * min(member, 1)
        if first == 0:
            used = _put(tokens, used, counts, table, 0, blocks[row, 0] - state[member])
            state[member] = blocks[row, 0]
        if last == 0:
            continue
        found = 0
        for k in range(1, 64):  # without a branch, which would often be mispredicted
            places[np.uint64(found)] = k
            found += blocks[row, k] != 0
        previous = 0
        for each in range(found):
            k = places[each]
            while k - previous > 16:
                used, previous = _put(tokens, used, counts, table + 1, 15, 0), previous + 16
            used = _put(tokens, used, counts, table + 1, k - previous - 1, np.int64(blocks[row, np.uint64(k)]))
            previous = k
        if previous < 63:
            used = _put(tokens, used, counts, table + 1, 0, 0)
    return used


@kernel
def pack(tokens: Array, codes: Array, state: Array, words: Array) -> int:
    """Code tokens into `words` and return how many are full. `state` holds the bits left over, and their number."""
    bits, held, used, at = state[0], state[1], 0, 0
    while at < len(tokens):
        token = np.int64(tokens[np.uint64(at)])
        entry, size, value = codes[np.uint64(token >> 6)], token >> 6 & 15, token & 63
        if size > 6:
            at += 1
            value = tokens[at]
        length = (entry & 255) + size
        bits, held, at = bits << length | entry >> 8 << size | value, held + length, at + 1
        words[np.uint64(used)] = bits >> max(held - 32, 0)
        used, held = used + (held >> 5), held & 31
    state[0], state[1] = bits, held
    return used
