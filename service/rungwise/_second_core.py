"""Sharing a list of independent jobs with a copy of this process, which starts at the list's other end."""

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
from typing import BinaryIO, TypeVar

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
    """`list(map(job, items))`, for a job whose result can be pickled and is all that matters of it.

    Nothing waits for the copy: what it has not finished, because it failed or is slow, is done here.
    """
    if (patience := _patience.get()) is None:
        return list(map(job, items))
    results: list[_Result] = []
    deadline = time.monotonic() + patience
    while len(results) < len(items) and (time.monotonic() < deadline or len(items) - len(results) < 2):
        results.append(job(items[len(results)]))
    if len(results) < len(items):
        with _copy(job, items[: len(results) : -1]) as (finished, kept):
            while len(results) + (count := finished()) < len(items):
                results.append(job(items[len(results)]))
            from_the_end = kept(count)
        results += reversed(from_the_end[: len(items) - len(results)])
    return results


def both(first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """Two jobs that are known to be worth it. The second is as for `mapped`."""
    if _patience.get() is None:
        return first(), second()
    with _copy(operator.call, [second]) as (finished, kept):
        here = first()
        there = kept(finished())
    return here, there[0] if there else second()


@contextmanager
def _copy(
    job: Callable[[_Item], _Result], items: Sequence[_Item]
) -> Iterator[tuple[Callable[[], int], Callable[[int], list[_Result]]]]:
    """Gives how many results it has so far, and a way to get the first of them."""
    with ExitStack() as stack:
        try:
            store = stack.enter_context(open(os.memfd_create("rungwise"), "r+b"))
            done = stack.enter_context(mmap.mmap(-1, 8))
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Of threads; see `mapped`.
                child = os.fork()
        except OSError:
            child = None
        if child is None:
            yield lambda: 0, lambda _count: []
            return
        counter = stack.enter_context(memoryview(done).cast("Q"))
        if not child:
            _work(job, items, store, counter)
        stack.callback(_stop, child)

        def kept(count: int) -> list[_Result]:
            if not count:
                return []
            with mmap.mmap(store.fileno(), 0, access=mmap.ACCESS_READ) as written:
                return [pickle.load(written) for _ in range(count)]

        yield lambda: counter[0], kept


def _work(job: Callable[[_Item], _Result], items: Sequence[_Item], store: BinaryIO, counter: memoryview) -> None:
    try:
        parent = os.getppid()
        _patience.set(None)
        for item in items:
            pickle.dump(job(item), store)
            store.flush()
            counter[0] += 1
            if os.getppid() != parent:
                break
    finally:
        os._exit(0)


def _stop(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # Where the caller has children reaped for it.
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
