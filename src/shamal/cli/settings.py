"""Flags over a config file, and the cluster that they name."""

from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from shamal.core.config import Config
from shamal.core.config.base import Settings
from shamal.core.errors import ShamalError, notify
from shamal.readers.config_file import read_config
from shamal.readers.grids.opening import require_extra

CONNECTION_TIMEOUT = 10
"""Seconds."""


def load_config(arguments: Namespace) -> Config:
    return read_config(arguments.config) if arguments.config else Config()


def merged(section: Settings, arguments: Namespace) -> dict[str, Any]:
    """A section of the config with the flags of the same names laid over it."""
    flags = {name: getattr(arguments, name, None) for name in type(section).model_fields}
    values = section.model_dump() | {name: flag for name, flag in flags.items() if flag is not None}
    if flags.get("columns"):
        values["columns"] = section.model_dump()["columns"] | dict(values["columns"])
    return section.parse(values, "Option").model_dump()


@contextmanager
def scheduler(address: str | None) -> Iterator[None]:
    """Compute on a dask cluster inside the block, if there is an address."""
    if address is None:
        yield
        return
    require_extra("distributed", "cluster", "--scheduler")
    from distributed import Client, KilledWorker
    from distributed.comm import CommClosedError

    try:
        client = Client(address, timeout=CONNECTION_TIMEOUT)
    except (OSError, ValueError):
        raise ShamalError(
            f"--scheduler {address}: no dask scheduler answers there. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            notify(f"--scheduler {address}: it has no workers yet. Waiting for one to join.")
            client.wait_for_workers(1)
        try:
            yield
        except (KilledWorker, CancelledError, CommClosedError) as error:
            raise ShamalError(
                f"--scheduler {address}: the cluster gave up ({type(error).__name__}). See its "
                "log, give its workers more memory if they ran out, and run the command again."
            ) from None
