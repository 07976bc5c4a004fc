"""Sharing independent jobs with a forked copy of this process. Only a job's result may matter, and it is pickled.

Nothing depends on the copy: what it has not finished, because it failed, hangs or never started, is done here.
"""

from __future__ import annotations

import mmap
import operator
import os
import pickle
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, BinaryIO, Generic, NoReturn, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_patience: ContextVar[float | None] = ContextVar("patience", default=None)


@contextmanager
def allowed(patience: float = 0.03) -> Iterator[None]:
    """For a command that owns its process. A list that takes less than `patience` seconds is not worth a fork."""
    token = _patience.set(patience if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1 else None)
    try:
        yield
    finally:
        _patience.reset(token)


def mapped(job: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`list(map(job, items))`. The copy starts at the last item, and the two meet wherever they do."""
    if (patience := _patience.get()) is None:
        return list(map(job, items))
    results: list[_Result] = []
    deadline = time.monotonic() + patience
    while len(results) < len(items) and (time.monotonic() < deadline or len(items) - len(results) < 2):
        results.append(job(items[len(results)]))
    if len(results) < len(items):
        with _Copy(job, items[: len(results) : -1]) as copy:
            while len(results) + copy.finished < len(items):
                results.append(job(items[len(results)]))
            results += reversed(copy.results(len(items) - len(results)))
    return results


def both(first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """The copy does the second, for which it gets twice the time that the first took."""
    if _patience.get() is None:
        return first(), second()
    with _Copy(operator.call, [second]) as copy:
        start = time.monotonic()
        here = first()
        deadline = 2 * time.monotonic() - start
        while not copy.finished and copy.is_working and time.monotonic() < deadline:
            time.sleep(0.001)
        there = copy.results(copy.finished)
    return here, there[0] if there else second()


class _Copy(Generic[_Result]):
    """It appends its results to a file in memory, and counts them in a shared word."""

    def __init__(self, job: Callable[[Any], _Result], items: Sequence[object]) -> None:
        self._held = ExitStack()
        self._child: int | None = None
        with suppress(OSError):
            self._store = self._held.enter_context(os.fdopen(os.memfd_create("rungwise"), "r+b"))
            self._count = self._held.enter_context(memoryview(self._held.enter_context(mmap.mmap(-1, 8))).cast("Q"))
            # Python warns that another thread may hold a lock. The copy then hangs, which costs only its help.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                if not (child := os.fork()):
                    _work(job, items, self._store, self._count)
            self._child = child

    def __enter__(self) -> _Copy[_Result]:
        return self

    def __exit__(self, *_: object) -> None:
        with self._held, suppress(ChildProcessError):
            if self._child:
                if self.is_working:
                    os.kill(self._child, signal.SIGKILL)
                os.waitpid(self._child, 0)

    @property
    def is_working(self) -> bool:
        with suppress(ChildProcessError):  # Where the command was started with SIGCHLD ignored.
            return bool(self._child and not os.waitid(os.P_PID, self._child, os.WEXITED | os.WNOHANG | os.WNOWAIT))
        return False

    @property
    def finished(self) -> int:
        return self._count[0] if self._child else 0

    def results(self, count: int) -> list[_Result]:
        if not count:
            return []
        with mmap.mmap(self._store.fileno(), 0, access=mmap.ACCESS_READ) as written:
            return [pickle.load(written) for _ in range(count)]


def _work(job: Callable[[_Item], object], items: Sequence[_Item], store: BinaryIO, count: memoryview) -> NoReturn:
    try:
        parent = os.getppid()
        _patience.set(None)
        for item in items:
            pickle.dump(job(item), store)
            store.flush()
            count[0] += 1
            if os.getppid() != parent:
                break
    finally:
        os._exit(0)
