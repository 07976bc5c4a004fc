"""Proving large files well-formed on another core while the work on them goes on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock, Thread


class _Proof:
    """Made once, by the first thread that comes to it."""

    def __init__(self, prove: Callable[[], None]) -> None:
        self._prove: Callable[[], None] | None = prove
        self._lock = Lock()
        self.failure: Exception | None = None

    def make(self) -> None:
        with self._lock:
            if self._prove:
                try:
                    self._prove()
                except Exception as error:
                    self.failure = error
                self._prove = None

    def require(self) -> None:
        self.make()
        if self.failure:
            raise self.failure


_pending: ContextVar[list[_Proof] | None] = ContextVar("pending", default=None)


def begin(prove: Callable[[], None]) -> Callable[[], None]:
    """Starts it. The result waits for it and raises what it raised, unless `unproven_reading` will do that."""
    proof, pending = _Proof(prove), _pending.get()
    # One after the other, or on two cores they would take time from the work itself.
    Thread(target=_make, args=([*(pending or ()), proof],), daemon=True).start()
    if pending is None:
        return proof.require
    pending.append(proof)
    return lambda: None


def _make(proofs: list[_Proof]) -> None:
    for proof in proofs:
        proof.make()


def _require(proofs: list[_Proof]) -> None:
    _make(proofs[::-1])
    for proof in proofs:
        proof.require()


@contextmanager
def unproven_reading() -> Iterator[None]:
    """What is read inside may still turn out to be damaged, so write and print nothing before the block ends.

    The damage is then raised, also in place of whatever it made the work raise.
    """
    pending: list[_Proof] = []
    token = _pending.set(pending)
    try:
        yield
    except Exception:
        _require(pending)
        raise
    else:
        _require(pending)
    finally:
        _pending.reset(token)
