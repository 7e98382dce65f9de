"""Independent tasks, on a Dask cluster."""

import functools
import pickle
import threading
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from threadpoolctl import threadpool_limits

from tempavg_core import TempavgError

from .._results.provenance import plugin_versions

_WAIT_SECONDS = 20
_unpacking = threading.Lock()


def on_cluster(
    function: Callable[[Any, Any], Any], shared: Any, tasks: Sequence[Any], scheduler: Any
) -> Iterator[Any]:
    """``function(shared, task)`` for each task, in order."""
    with _connected(scheduler) as client, warnings.catch_warnings():
        import cloudpickle
        from distributed import KilledWorker

        warnings.filterwarnings("ignore", "Sending large graph")
        _check_workers(client)
        # As a task, not scattered data: the scheduler can then remake it when a worker dies.
        # As bytes: a missing plugin is then our error, not a failure inside Dask.
        packed = client.submit(bytes, cloudpickle.dumps((function, shared)), pure=False)
        run = functools.partial(_run, uuid.uuid4().hex)
        window = 4 * max(1, sum(client.nthreads().values()))
        waiting: deque[Any] = deque()
        try:
            for task in tasks:
                waiting.append(client.submit(run, packed, cloudpickle.dumps(task), pure=False))
                if len(waiting) > window:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except KilledWorker as error:
            raise TempavgError(
                f"Dask workers keep dying; are they short of memory? {error}"
            ) from error
        finally:
            client.cancel([packed, *waiting])


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise TempavgError(
            'A scheduler needs Dask: run `pip install ".[dask]"` in the tempavg source folder.'
        ) from error
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TempavgError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from error
    with client:
        yield client


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except TimeoutError as error:
        raise TempavgError(
            "The Dask cluster has no workers. Start one with `dask worker`."
        ) from error
    ours = plugin_versions()
    for worker, found in client.run(metadata.version, "tempavg-core", on_error="return").items():
        if isinstance(found, metadata.PackageNotFoundError):
            raise TempavgError(f"The Dask worker {worker} lacks tempavg-core. Install it there.")
    for worker, theirs in client.run(plugin_versions, on_error="ignore").items():
        for name in ours.keys() & theirs.keys():
            if ours[name] != theirs[name]:
                raise TempavgError(
                    f"The Dask worker {worker} has {name} {theirs[name]}, but this machine has "
                    f"{ours[name]}. Install one version everywhere."
                )


_unpacked: dict[str, Any] = {}


def _run(run_id: str, packed: bytes, task: bytes) -> Any:
    """On a worker. What is shared is unpacked once, so that work on the inventory is too."""
    try:
        with _unpacking:
            if run_id not in _unpacked:
                import scipy.linalg  # noqa: F401

                threadpool_limits(1, "blas")
                _unpacked.clear()
                _unpacked[run_id] = pickle.loads(packed)
            function, shared = _unpacked[run_id]
        return function(shared, pickle.loads(task))
    except ModuleNotFoundError as error:
        from distributed import get_worker

        package = str(error.name).partition(".")[0].replace("_", "-")
        raise TempavgError(
            f"The Dask worker {get_worker().address} lacks the package {package}. "
            "Install the same plugins on every worker."
        ) from None
