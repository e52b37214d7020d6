"""A digest of everything that goes into a compiled function, wherever it is defined.

It is taken from the loaded code and not from files, which an upgrade may have replaced since.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType

import numpy as np

from .marks import KINDS


def fingerprint(entry: FunctionType) -> str:
    """It changes with the code of each function that `entry` reaches, and with each constant."""
    digest = hashlib.sha256()
    for part in _parts(entry, (), set()):
        digest.update(part.encode() + b"\0")
    return digest.hexdigest()


def _parts(value: object, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """`names` are those that the function at hand uses, and so may look up in a module."""
    if isinstance(value, FunctionType):
        yield from _function_parts(value, seen)
    elif isinstance(value, ModuleType):
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _looked_up(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_argcount))
        yield from _parts(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield f"tuple of {len(value)}"
        for item in value:
            yield from _parts(item, names, seen)
    else:
        yield _described(value)


def _function_parts(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield function.__qualname__
    if function in seen:
        return
    seen.add(function)
    if function not in KINDS and len(seen) > 1:
        return  # A library's function, of which Numba has its own version.
    names = _names(function.__code__)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    own = (function.__code__, function.__defaults__, enclosed, KINDS.get(function))
    yield from _parts(own, names, seen)
    yield from _looked_up(function.__globals__, names, seen)


def _looked_up(
    namespace: dict[str, object], names: tuple[str, ...], seen: set[object]
) -> Iterator[str]:
    # Which of its submodules a package holds depends on what else has been imported.
    is_package = "__path__" in namespace
    for name in names:
        if name in namespace and not (is_package and isinstance(namespace[name], ModuleType)):
            yield name
            yield from _parts(namespace[name], names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    nested = (_names(inner) for inner in code.co_consts if isinstance(inner, CodeType))
    return sum(nested, code.co_names)


def _described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return repr((value.shape, value.dtype.str, value.tobytes()))
    if isinstance(value, EnumMeta):
        return repr(list(value))
    if isinstance(value, type):
        return repr((value.__qualname__, getattr(value, "_fields", None)))
    if isinstance(value, frozenset):
        return repr(sorted(map(repr, value)))
    if isinstance(value, int | float | complex | str | np.generic | None):
        return repr(value)
    return type(value).__qualname__
