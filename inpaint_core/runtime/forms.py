"""The form of a kernel's argument: all about it that decides its type in compiled code."""

from collections.abc import Hashable
from pkgutil import resolve_name
from typing import Any

import numpy as np

# NumPy's flags, as far as they make another type for Numba. An array in both orders counts as in C's.
_C_ORDER, _F_ORDER, _ALIGNED, _WRITABLE = 0x1, 0x2, 0x100, 0x400
_ARRAY_FLAGS = _C_ORDER | _F_ORDER | _ALIGNED | _WRITABLE
_NUMPY_SCALARS: dict[type, type] = {float: np.float64, bool: np.bool_}


def form_of(value: Any) -> Hashable:
    """Equal for values that have one type in compiled code, and the same text in every process."""
    if isinstance(value, np.ndarray):
        flags = value.flags.num & _ARRAY_FLAGS
        return value.dtype, value.ndim, flags & ~_F_ORDER if flags & _C_ORDER else flags
    if isinstance(value, tuple):
        return type(value), getattr(value, "_fields", ()), *map(form_of, value)
    if type(value) is int:
        return np.int64 if value < 1 << 63 else np.uint64
    if isinstance(value, (float, bool, np.number, np.bool_, str)) or value is None:
        return _NUMPY_SCALARS.get(type(value), type(value))
    raise TypeError(f"a kernel takes arrays, numbers and tuples, not a {type(value).__name__}")


def written(form: Any) -> Any:
    """For JSON: a number's type, an array's with its dimensions, or a tuple's class and the forms in it."""
    if not isinstance(form, tuple):
        return np.dtype(form).name
    if not isinstance(form[0], np.dtype):
        return [f"{form[0].__module__}:{form[0].__name__}", *map(written, form[2:])]
    if form[2] != _C_ORDER | _ALIGNED | _WRITABLE:
        raise TypeError("pass kernels contiguous, writable arrays: each other form is compiled again")
    return f"{form[0].name} {form[1]}"


def example(text: Any) -> Any:
    """A value of the form that is `written` so."""
    if isinstance(text, list):
        return tuple.__new__(resolve_name(text[0]), map(example, text[1:]))
    name, _, dimensions = text.partition(" ")
    return np.zeros((2,) * int(dimensions), name) if dimensions else np.dtype(name).type(0)
