"""Compile on first use, release the GIL, and cache the machine code where a folder allows it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import locket
import numba
import numpy as np

_lock = threading.Lock()
_ufuncs: dict[Callable[..., None], Any] = {}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile with numba, so that a division by zero gives inf or NaN as in numpy."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError as error:
        # Neither the package's folder nor the user's cache folder can be written.
        if "cannot cache" not in str(error):
            raise
        return numba.njit(**options)(function)


def _ufunc(function: Callable[..., None], layout: str) -> Any:
    """Compile or load a ufunc in one process at a time. Without a lock, it is not cached.

    numba caches a ufunc as two files that must come from one process. If two first runs each left
    one of them, every later run would crash.
    """
    inputs, outputs = (side.split("),") for side in layout.split("->"))
    types = ["f8" if core.strip("()") == "" else "f8[:]" for core in inputs]
    signature = f"void({', '.join(types + ['f8[:]'] * len(outputs))})"
    if folder := compiled(function).stats.cache_path:
        with suppress(OSError), locket.lock_file(Path(folder, f"{function.__name__}.lock")):
            return numba.guvectorize([signature], layout, cache=True)(function)
    return numba.guvectorize([signature], layout)(function)


def call_ufunc(function: Callable[..., None], layout: str, *arrays: Any) -> Any:
    """Call `function` as a generalised ufunc on float64 arrays, such as with "(n),()->()".

    numba compiles a ufunc where it is declared. Declaring it here spares each run the cost of
    those that it does not use.
    """
    with _lock:
        if function not in _ufuncs:
            _ufuncs[function] = _ufunc(function, layout)
    with np.errstate(all="ignore"):
        return _ufuncs[function](*arrays)
