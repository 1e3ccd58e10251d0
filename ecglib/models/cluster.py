"""Reaching a Dask cluster."""

import logging
from functools import cache
from typing import Any


@cache
def connect(address: str) -> Any:
    """A client of the scheduler at `address`, or a `ConnectionError` that says what is wrong."""
    try:
        from distributed import Client
    except ImportError:
        raise ConnectionError("a scheduler needs Dask: install this package with its `cluster` extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=5)
    except (OSError, ValueError, RuntimeError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {address}: start one with `dask scheduler`, and give its tcp:// address"
        ) from error
    try:
        client.wait_for_workers(1, timeout=30)
    except TimeoutError:
        client.close()
        raise ConnectionError(f"the scheduler at {address} has no workers: start some with `dask worker`") from None
    return client
