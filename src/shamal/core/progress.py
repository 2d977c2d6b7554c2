"""Long work reports its steps here. They go nowhere until a front end listens."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

Listener = Callable[[str, int, int], None]
"""Called with a task's description, its steps done, and its steps in all."""

_Item = TypeVar("_Item")
_listeners: list[Listener] = []
_reporting = threading.RLock()
"""Two tasks may run side by side, and a listener hears one at a time."""


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress to `listener` inside the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def report(task: str, done: int, total: int) -> None:
    """Say how far a task has come."""
    with _reporting:
        for listener in _listeners:
            listener(task, done, total)


def track(items: Sequence[_Item], task: str) -> Iterator[_Item]:
    """Go through `items`, reporting each as a step of `task`."""
    for done, item in enumerate(items):
        report(task, done, len(items))
        yield item
    report(task, len(items), len(items))


@contextmanager
def computing(task: str) -> Iterator[None]:
    """Report the tasks of whatever dask computes inside the block on this machine's threads."""
    from dask.callbacks import Callback

    def finished(key: object, result: object, graph: object, state: Any, worker: object) -> None:
        left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
        report(task, len(state["finished"]), len(state["finished"]) + left)

    with Callback(posttask=finished):
        yield
