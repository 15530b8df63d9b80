"""How far a heal is from the machine's limit: its time, against the least that its search and cut could take."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import inpaint_core
from inpaint_core.holes.labeling import graph_cut
from inpaint_core.holes.search import masked_ssd, matches
from inpaint_core.solvers import expansion

_TURNS = 7
_MATRIX = 1024  # its side
_BLOCK = 2**28  # bytes; more than any cache holds


@dataclass
class Need:
    """Floating-point operations, and bytes read or written if each call met each of its arrays once."""

    operations: int = 0
    traffic: int = 0

    def search(self, planes: np.ndarray, wanted: np.ndarray, weights: np.ndarray, *rest: Any) -> None:
        """A weighted squared difference is two multiply-adds, for each term at each position."""
        errors = rest[-1]
        self.operations += 4 * int(np.count_nonzero(weights)) * errors[0].size
        self.traffic += planes.nbytes + errors.nbytes
        masked_ssd.add_errors(planes, wanted, weights, *rest)

    def cut(self, pictures: np.ndarray, costs: np.ndarray, *rest: Any) -> None:
        """Each move compares a picture with what is shown: a subtraction and a multiply-add for each value."""
        moves = len(rest[2])
        self.operations += 3 * moves * pictures[0].size
        self.traffic += moves * (pictures[0].nbytes + costs[0].nbytes)
        expansion.expand(pictures, costs, *rest)


def need_of(image: np.ndarray, mask: np.ndarray) -> Need:
    need = Need()
    with patch.object(matches, "add_errors", need.search), patch.object(graph_cut, "expand", need.cut):
        inpaint_core.heal(image, mask, threads=1)
    return need


def beside_limit(image: np.ndarray, mask: np.ndarray) -> str:
    """On one core, whose rates are those of a large matrix product and of a large copy."""
    need = need_of(image, mask)
    matrix, (block, copy) = np.ones((_MATRIX, _MATRIX), np.float32), np.ones((2, _BLOCK), np.uint8)
    with threadpool_limits(1):
        arithmetic = need.operations * _least_seconds(lambda: matrix @ matrix) / (2 * _MATRIX**3)
    memory = need.traffic * _least_seconds(lambda: np.copyto(copy, block)) / (2 * _BLOCK)
    seconds = _least_seconds(lambda: inpaint_core.heal(image, mask, threads=1))
    return (
        f"{seconds / (arithmetic + memory):.0f} ×: {1000 * seconds:.0f} ms, against {1000 * arithmetic:.1f} ms"
        f" for {need.operations / 1e6:.0f} MFLOP and {1000 * memory:.1f} ms for {need.traffic / 1e6:.0f} MB"
    )


def _least_seconds(call: Callable[[], object]) -> float:
    def seconds() -> float:
        start = time.process_time()
        call()
        return time.process_time() - start

    return min(seconds() for _ in range(_TURNS))
