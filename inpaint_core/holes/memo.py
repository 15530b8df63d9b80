"""Work that a second fill of the same hole need not repeat."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

# By key: the inputs of a piece of work, and its result. It starts as an empty dict.
Memo: TypeAlias = dict[Any, tuple[tuple[Any, ...], Any]]
Result = TypeVar("Result")


def recalled(memo: Memo | None, key: Any, inputs: tuple[Any, ...], compute: Callable[[], Result]) -> Result:
    """`compute()`, which must depend on `inputs` alone. Their arrays are kept, so they must not change afterwards.

    An earlier result stands for its own inputs, since it is the same object for as long as those are the same.
    """
    if memo is None:
        return compute()
    if (entry := memo.get(key)) is None or not _same(entry[0], inputs):
        entry = memo[key] = inputs, compute()
    return entry[1]


def _same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return one == other
