"""From a kernel to machine code.

Numba would optimise and assemble every helper and every NumPy function on its own, and again in each caller. Here it
only translates them, and LLVM works once, on the whole kernel. That takes private parts of Numba, which is why
pyproject.toml holds it to a range.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.intrinsics import INTR_MATH
from numba.extending import register_jitable
from numba.np import arrayobj

from .machine_code import ENTRY, ENVIRONMENT, UNPICKLE, MachineCode

# Sums may be reordered, so that loops vectorise, but infinity keeps its meaning.
_FAST_MATH = ("contract", "reassoc", "nsz", "arcp")
# Addresses in this process, and the functions by which LLVM knows reference counting that it can drop.
_ADDRESSES = "numba.dynamic.globals"
_KEPT_AS_THEY_ARE = (_ADDRESSES, "NRT_")
# Compiled code gets classes and exceptions from pickles. Numba's own function for that would import Numba.
_UNPICKLE = f"""
@{UNPICKLE} = external global i8
declare ptr @PyBytes_FromStringAndSize(ptr, i64)
declare ptr @PyObject_CallOneArg(ptr, ptr)
declare void @Py_DecRef(ptr)
define ptr @numba_unpickle(ptr %data, i32 %size, ptr %digest) {{
  %length = sext i32 %size to i64
  %bytes = call ptr @PyBytes_FromStringAndSize(ptr %data, i64 %length)
  %object = call ptr @PyObject_CallOneArg(ptr @{UNPICKLE}, ptr %bytes)
  call void @Py_DecRef(ptr %bytes)
  ret ptr %object
}}
"""


@functools.cache
def dispatcher_of(function: Callable[..., Any]) -> Any:
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return numba.njit(error_model="numpy", fastmath=set(_FAST_MATH), **options)(function)


def compile_kernel(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> MachineCode:
    dispatcher, types = dispatcher_of(kernel), tuple(map(numba.typeof, arguments))
    with global_compiler_lock, _translating_only(dispatcher.targetctx):
        dispatcher.compile(types)
        result = dispatcher.overloads[types]
        function, environment, context = result.fndesc, result.environment, result.target_context
        library = context.codegen().create_library(function.qualname)
        library.add_linking_library(result.library)
        with context.subtarget(fndesc=function).push_code_library(library):
            context.create_cpython_wrapper(library, function, environment, result.call_helper, release_gil=True)
        exported = {function.llvm_cpython_wrapper_name: ENTRY, function.env_name: ENVIRONMENT}
        return MachineCode(library.object_file(exported), list(environment.consts), tuple(INTR_MATH))


@contextmanager
def _translating_only(context: Any) -> Iterator[None]:
    """Other users of Numba in this process wait for its compiler lock, and so never see these changes."""
    context.refresh()
    codegen = context.codegen()
    set_environment, is_loaded = codegen.set_env, codegen._engine.is_symbol_defined
    changes = (
        (codegen, "_library_class", _Library),
        (codegen, "set_env", lambda name, environment: is_loaded(name) and set_environment(name, environment)),
        (type(context), "create_cfunc_wrapper", lambda *_: None),
        (arrayobj, "raise_with_shape_context", _raise_for_shapes),
    )
    with ExitStack() as undo:
        for owner, name, value in changes:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield


@register_jitable
def _raise_for_shapes(source: tuple[int, ...], target: tuple[int, ...]) -> None:
    """Numba's own message spells the shapes out, for which it compiles a library of string functions."""
    raise ValueError("cannot assign an array to a slice of another shape")


class _Library(JITCodeLibrary):
    """Stays unoptimised LLVM code, unless it is a function of Numba's own that Python may call."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        if self._is_callable():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_callable():
            super()._finalize_final_module()
        self._finalized = True

    def _is_callable(self) -> bool:
        return any(
            f.name.startswith("_ZN7cpython") and f.linkage.name == "external" for f in self._final_module.functions
        )

    def object_file(self, exported: dict[str, str]) -> bytes:
        """With all that it calls, and no symbol visible but `exported`, under their new names."""
        module = self._final_module
        for library in self._linking_libraries:
            module.link_in(library._get_module_for_linking(), preserve=True)
        module.link_in(llvm.parse_assembly(_UNPICKLE))
        for value in (*module.functions, *module.global_variables):
            if value.name in exported:
                value.name, value.linkage = exported[value.name], "external"
            elif not value.is_declaration and not value.name.startswith(_KEPT_AS_THEY_ARE):
                value.linkage = "internal"
        super()._optimize_functions(module)
        super()._optimize_final_module()
        if any(value.name.startswith(_ADDRESSES) for value in module.global_variables):
            raise TypeError(f"{self.name} reads a global that cannot be cached; pass it as an argument")
        return self._codegen._tm.emit_object(module)
