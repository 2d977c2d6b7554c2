"""Compile on first use, release the GIL, and cache the machine code where a folder allows it."""

import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

_lock = threading.Lock()
_ufuncs: dict[Callable[..., None], Any] = {}


def _cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    try:
        return decorator(cache=True)(function)
    except RuntimeError as error:
        # Neither the package's folder nor the user's cache folder can be written.
        if "cannot cache" not in str(error):
            raise
        return decorator(cache=False)(function)


def compiled(function: Callable[..., Any]) -> Any:
    """A numba function in which a division by zero gives inf or NaN, as in numpy."""
    return _cached(lambda cache: numba.njit(cache=cache, nogil=True, error_model="numpy"), function)


def call_ufunc(function: Callable[..., None], layout: str, *arrays: Any) -> Any:
    """Call `function` as a generalised ufunc on float64 arrays, such as with "(n),()->()".

    numba compiles a ufunc where it is declared. Declaring it here spares each run the cost of
    those that it does not use.
    """
    with _lock:
        if function not in _ufuncs:
            inputs, outputs = (side.split("),") for side in layout.split("->"))
            types = ["f8" if core.strip("()") == "" else "f8[:]" for core in inputs]
            signature = f"void({', '.join(types + ['f8[:]'] * len(outputs))})"
            _ufuncs[function] = _cached(
                lambda cache: numba.guvectorize([signature], layout, cache=cache), function
            )
    with np.errstate(all="ignore"):
        return _ufuncs[function](*arrays)
