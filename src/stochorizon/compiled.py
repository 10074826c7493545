"""The one way in which hot loops are compiled, and their cache on disk."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import EnumType
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile with Numba: cached on disk, free of the GIL, and with IEEE arithmetic.

    It can make no array, so its caller gives it all. Fast-math stays off, so that a loop
    gives the same bits on every processor.
    """
    dispatcher = numba.njit(**_OPTIONS)(function)
    # Where no folder is writable, or Numba has changed its inner workings, nothing is cached.
    with suppress(RuntimeError, AttributeError):
        dispatcher._cache = _Cache(function)
    return cast(Callable[P, R], dispatcher)


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """A part of a compiled loop. Python must not call it, and it can make no array.

    It needs neither a wrapper nor reference counts, which are slow to compile.
    """
    return cast(
        Callable[P, R], numba.njit(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)
    )


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A part that joins its caller's source. If it is short, that compiles sooner than `inner`."""
    return cast(Callable[P, R], numba.njit(**_OPTIONS, inline="always")(function))


class _Cache(caching.NullCache):  # type: ignore[misc]
    """One file for each signature, sealed with a hash of its content and of what was compiled.

    Numba's own cache overlooks edits to other files, trusts a damaged file, and after a failed
    write points to the code of the old source. Here, each of these only costs a compilation.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._format = caching.CompileResultCacheImpl(function)

    @property
    def cache_path(self) -> str:
        return str(self._format.locator.get_cache_path())

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            seal, _, code = self._file(signature, context).read_bytes().partition(b"\n")
            if seal == self._seal(signature, code):
                return self._format.rebuild(context, pickle.loads(code))
        if sys.stderr.isatty():
            _say_once("compiling, once; later runs start sooner")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._format.check_cachable(result):
            code = serialize.dumps(self._format.reduce(result))
            with suppress(OSError):
                file = self._file(signature, result.target_context)
                file.write_bytes(self._seal(signature, code) + b"\n" + code)

    def _file(self, signature: Any, context: Any) -> Path:
        target = _digest((str(signature), context.codegen().magic_tuple()))
        return Path(self.cache_path, f"{self._format.filename_base}.{target[:16]}.nbc")

    def _seal(self, signature: Any, code: bytes) -> bytes:
        compiler = numba.__version__, np.__version__, _OPTIONS, _lanes_source()
        source = _describe((self._function, signature), set())
        return _digest((compiler, source, hashlib.sha256(code).digest())).encode()


@cache
def _lanes_source() -> str:
    """The operators of vectors are part of the compiler: no loop names them."""
    return _digest([file.read_bytes() for file in sorted(Path(__file__).parent.glob("lanes/*.py"))])


@cache
def _say_once(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _digest(plain: object) -> str:
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def _describe(value: Any, seen: set[FunctionType]) -> object:
    """As plain data, all that compiling freezes: code, callees, constants, and records' fields."""
    value = getattr(value, "py_func", value)
    match value:
        case FunctionType() if value not in seen and _is_ours(value.__module__):
            seen.add(value)
            scopes = [value.__globals__]
            names = _names_in(value.__code__)
            used = [cell.cell_contents for cell in value.__closure__ or ()]
            for scope in scopes:  # It grows, for a constant that is written `module.NAME`.
                found = [scope[name] for name in names if name in scope]
                modules = [vars(m) for m in found if type(m) is ModuleType and _is_ours(m.__name__)]
                scopes += [module for module in modules if module not in scopes]
                used += found
            return _describe((value.__code__, value.__defaults__, used), seen)
        case CodeType():
            return (
                value.co_code,
                value.co_names,
                value.co_varnames,
                _describe(value.co_consts, seen),
            )
        case tuple() | list():
            return getattr(value, "_fields", ()), [_describe(item, seen) for item in value]
        case np.ndarray():
            return value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
        case EnumType():
            return list(value)
        case type() if hasattr(value, "_fields") and hasattr(value, "_field_defaults"):
            return value._fields, _describe(list(value._field_defaults.items()), seen)
        case numba.types.Type():
            parts = getattr(value, "instance_class", None), getattr(value, "types", None)
            return str(value), _describe(parts, seen)
    return getattr(value, "__name__", value)


def _names_in(code: CodeType) -> list[str]:
    inner = [_names_in(item) for item in code.co_consts if isinstance(item, CodeType)]
    return sorted(set(code.co_names).union(*inner))


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == __package__
