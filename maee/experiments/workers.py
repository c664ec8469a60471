"""Run tasks here, on local processes or on a Dask cluster, and yield their rows as they end."""

import logging
import os
import signal
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue

import loky
from threadpoolctl import threadpool_limits

from maee.errors import InputError
from maee.experiments.folder import Key
from maee.experiments.tasks import Row, Task, failure, run_task
from maee.version import __version__

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_CLUSTER_QUEUE = 2_000  # tasks handed to a scheduler at one time


def run_all(
    tasks: Iterable[tuple[Key, Task]], workers: int, scheduler: str | None
) -> Generator[tuple[Key, Row], None, None]:
    """Yield each task's row. Closing the generator stops the workers."""
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield from _gather(executor, iter(tasks), _CLUSTER_QUEUE)
    elif workers > 1:
        with _processes(workers) as executor:
            yield from _gather(executor, iter(tasks), 4 * workers)
    else:
        with threadpool_limits(1):
            yield from ((key, run_task(task)) for key, task in tasks)


def _gather(
    executor: Executor, tasks: Iterator[tuple[Key, Task]], queued: int
) -> Iterator[tuple[Key, Row]]:
    running: dict[Future[Row], Key] = {}
    ended: SimpleQueue[Future[Row]] = SimpleQueue()
    while True:
        for key, task in islice(tasks, queued - len(running)):
            future = executor.submit(run_task, task, __version__)
            running[future] = key
            future.add_done_callback(ended.put)
        if not running:
            return
        future = ended.get()
        try:
            row = future.result()
        except (BrokenExecutor, CancelledError):
            raise
        except Exception as error:  # it could not be sent, or it killed one worker after another
            row = failure(error)
        yield running.pop(future), row


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    level = logging.getLogger("maee").getEffectiveLevel()
    executor = loky.ProcessPoolExecutor(
        workers, initializer=_follow, initargs=(os.getpid(), level), env=_ONE_THREAD
    )
    try:
        yield executor
    except BrokenExecutor as error:
        raise ChildProcessError(
            "a worker died, perhaps for lack of memory; the same command resumes, "
            "and fewer workers need less"
        ) from error
    finally:
        executor.shutdown(kill_workers=True)


def _follow(parent: int, level: int) -> None:
    """In a worker: log as the parent does, leave Ctrl-C to it, and end if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="%(name)s: %(message)s")
    logging.getLogger("maee").setLevel(level)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:  # closing it cancels whatever is still queued
        try:
            yield client.get_executor(pure=False)
        except CancelledError as error:
            raise ConnectionError(
                f"the scheduler at {address} was lost; the same command resumes"
            ) from error
