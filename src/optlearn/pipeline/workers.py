"""Processes that outlive a job.

Starting Python and importing the numerical libraries takes longer than most jobs. So a rule hands
its task to an idle worker, and a new one starts only when all are busy. Snakemake's scheduler
bounds their number. A short run does with one, since a second would cost more than it saves.
"""

import atexit
import itertools
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

from optlearn.common.errors import InputError
from optlearn.common.garbage_collection import collect_garbage_less_often
from optlearn.compiler import notice
from optlearn.pipeline.resources import machine_mb

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_COMPILING = True
"""What a worker may send before its reply, which is a message or None."""
_SHORT = 15.0  # estimated seconds of work, below which a run does with one worker
_PATIENCE = 40.0  # seconds until such a run gets more after all. The estimate leaves out compiling
Worker: TypeAlias = "subprocess.Popen[bytes]"


class _Pool:
    def __init__(self) -> None:
        self.idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        self.one_until = 0.0
        self.whole_mb = self.free_mb = machine_mb()
        self.memory_freed = threading.Condition()
        self._requests = itertools.count()

    def take(self) -> Worker:
        if next(self._requests) > 0:  # the first has no worker to wait for
            with suppress(queue.Empty):
                return self.idle.get(timeout=max(self.one_until - time.monotonic(), 0))
        command = [sys.executable, "-P", "-m", __name__]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD)


_pool = _Pool()


def expect(seconds: float) -> None:
    """The estimated work of the run that is starting."""
    _pool.one_until = time.monotonic() + _PATIENCE if seconds < _SHORT else 0.0


@contextmanager
def memory(megabytes: int) -> Iterator[None]:
    """Waits until that much of the machine's memory is free of other jobs. One that needs more than all runs alone."""
    share = min(megabytes, _pool.whole_mb)
    with _pool.memory_freed:
        _pool.memory_freed.wait_for(lambda: _pool.free_mb >= share)
        _pool.free_mb -= share
    try:
        yield
    finally:
        with _pool.memory_freed:
            _pool.free_mb += share
            _pool.memory_freed.notify_all()


def call(task: str, log: str, *arguments: object) -> str | None:
    """Run `module:function` in a worker. Returns a short message if it fails; details go to the log."""
    worker = _pool.take()
    assert worker.stdin and worker.stdout
    try:
        worker.stdin.write(pickle.dumps((Path.cwd(), task, log, arguments)))
        worker.stdin.flush()
        while (failure := pickle.load(worker.stdout)) is _COMPILING:
            notice.announce()
    except (EOFError, BrokenPipeError):
        return f"the job's process ended with status {worker.wait()}: it was interrupted, or ran out of memory"
    _pool.idle.put(worker)
    return failure


@atexit.register
def _dismiss() -> None:
    while not _pool.idle.empty():
        _pool.idle.get().communicate()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _perform(task: str, log: Path, arguments: tuple[object, ...]) -> str | None:
    module, function = task.split(":")
    started = time.process_time()
    failure = None
    try:
        getattr(import_module(module), function)(*arguments)
        record = f"Done in {time.process_time() - started:.2f} s of CPU time.\n"
    except Exception as error:
        record = traceback.format_exc()
        failure = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    with suppress(OSError):  # a full disk must not hide the message
        log.write_text(record, encoding="utf-8")
    return failure


def _serve() -> None:
    collect_garbage_less_often()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C must end a compiled loop too
    threading.Thread(target=_exit_with_parent, args=[os.getppid()], daemon=True).start()
    with os.fdopen(os.dup(0), "rb") as requests, os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # users' code may read and print
        os.dup2(2, 1)

        def send(message: object) -> None:
            pickle.dump(message, replies)
            replies.flush()

        notice.on_first_compilation(lambda: send(_COMPILING))
        while requests.peek(1):
            folder, task, log, arguments = pickle.load(requests)
            os.chdir(folder)
            send(_perform(task, Path(log), arguments))


if __name__ == "__main__":
    _serve()
