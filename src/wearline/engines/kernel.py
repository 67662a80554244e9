"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
Records = Any
"""A structured array, or one of its rows: kernels read its fields as attributes, which no type spells."""

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parents[2]
_ENGINE_IMPORT = re.compile(r"^from (wearline\.engines[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    files = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((file.read_text(encoding="utf-8") for file in files if file.is_file()), "")


@cache
def _fingerprint(module: str) -> str:
    """A hash of an engine module and of all those that it imports, however indirectly."""
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            for parent, names in _ENGINE_IMPORT.findall(_source(name)):
                waiting += [parent, *(f"{parent}.{child}" for child in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(map(_source, sorted(reached))).encode()).hexdigest()


class _SourceAwareCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache misses a change to a callee in another file, and would run the old code."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        sources = _fingerprint(self._py_func.__module__)
        return super()._index_key(signature, codegen), sources, bool(numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            logging.getLogger("wearline.compiling").info("Compiling %s", self._py_func.__qualname__)
        return compiled


class _LeanCache(_SourceAwareCache):
    """A lean kernel calls nothing in Numba's own library, which is slow to import."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            if (compiled := self._load_overload(signature, context)) is not None:
                return compiled
        return super().load_overload(signature, context)


def _cached(function: Function, store: type[_SourceAwareCache], **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    try:
        dispatcher._cache = store(function)
    except RuntimeError:  # No folder can be written, so each run compiles anew.
        logging.getLogger("wearline").debug("No cache folder for %s", function.__qualname__)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: cached on disk, and free of the interpreter's lock."""
    return _cached(function, _SourceAwareCache)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that neither allocates nor returns arrays, and so pays for no reference counts."""
    return _cached(function, _LeanCache, _nrt=False)


class _Piece(JITCodeLibrary):  # type: ignore[misc]
    """The code of a function that only kernels call, which is optimised as part of them and not before.

    Numba would optimise each function with all its callees and make machine code of it, at every level of
    calls. For the simulator that takes minutes, where this takes seconds.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None) if self._finalized else self._codegen


class _PieceCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _Piece(target_context.codegen(), "piece"), *others)


def _widened(argument: Any) -> Any:
    """Numba would compile a function again for each constant and each width of integer that it is given."""
    argument = numba.types.unliteral(argument)
    return numba.types.int64 if isinstance(argument, numba.types.Integer) and argument.signed else argument


def _inner(function: Function, **options: Any) -> Function:
    compiler = numba.njit(
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        pipeline_class=_PieceCompiler,
        **options,
    )
    dispatcher = compiler(function)
    typed_call = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: typed_call(
        tuple(map(_widened, arguments)), keywords
    )
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Compile a function that only kernels may call, and that neither allocates nor returns arrays."""
    return _inner(function, _nrt=False, forceinline=False)  # Left unsaid, it would be inherited.


def inlined(function: Function) -> Function:
    """A small `step` on a hot path, merged into its callers so that passing tuples of arrays is free."""
    return _inner(function, _nrt=False, forceinline=True)
