"""Computing on a dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

from shamal.core.errors import ShamalError, notify, option
from shamal.readers.grids.opening import require_extra

CONNECTION_TIMEOUT = 10
"""Seconds."""


@contextmanager
def computing_on(address: str | None) -> Iterator[None]:
    """Compute on a dask cluster inside the block, if there is an address."""
    if address is None:
        yield
        return
    require_extra("distributed", "cluster", option("scheduler"))
    from distributed import Client, KilledWorker
    from distributed.comm import CommClosedError

    name = option("scheduler", address)
    try:
        client = Client(address, timeout=CONNECTION_TIMEOUT)
    except (OSError, ValueError):
        raise ShamalError(
            f"{name}: no dask scheduler answers there. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            notify(f"{name}: it has no workers yet. Waiting for one to join.")
            client.wait_for_workers(1)
        try:
            yield
        except (KilledWorker, CancelledError, CommClosedError) as error:
            raise ShamalError(
                f"{name}: the cluster gave up ({type(error).__name__}). See its "
                "log, give its workers more memory if they ran out, and run the command again."
            ) from None
