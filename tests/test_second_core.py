import os
import signal
import sys
import time

import pytest

from rungwise import _second_core
from tests.support import cli, corpus

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)
HERE = os.getpid()


@pytest.fixture(autouse=True)
def forking_at_once():
    with _second_core.allowed(patience=0):
        yield


def wait_for(file):
    while not file.exists():
        time.sleep(0.001)


def test_each_end_of_a_list_has_its_process_and_the_order_stays(tmp_path):
    def job(number):
        if os.getpid() != HERE and number == 50:
            (tmp_path / "half").touch()
            time.sleep(600)
        wait_for(tmp_path / "half") if os.getpid() == HERE else None
        return number * number, os.getpid()

    squares, makers = zip(*_second_core.mapped(job, range(100)), strict=True)
    assert list(squares) == [number * number for number in range(100)]
    assert makers == (HERE,) * 51 + (makers[-1],) * 49
    with pytest.raises(ProcessLookupError):
        os.kill(makers[-1], 0)


@pytest.mark.parametrize("count", range(5))
def test_short_lists(count):
    assert _second_core.mapped(str, range(count)) == list(map(str, range(count)))


@pytest.mark.parametrize(
    "mishap",
    [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL), lambda: time.sleep(600), lambda: lambda: "no pickle"],
    ids=["raises", "is killed", "hangs", "cannot answer"],
)
def test_what_the_copy_fails_at_is_done_here(mishap):
    def job(number=7):
        return number if os.getpid() == HERE else mishap()

    assert _second_core.mapped(job, range(20)) == list(range(20))
    assert _second_core.both(lambda: 1, job) == (1, 7)


def test_the_first_error_of_the_list_is_raised():
    with pytest.raises(ValueError, match="'b'"):
        _second_core.mapped(int, ["1", "b", "3", "d", "5"])


def test_both_takes_the_copys_answer(tmp_path):
    def first():
        wait_for(tmp_path / "done")
        time.sleep(0.3)
        return os.getpid()

    here, there = _second_core.both(first, lambda: (tmp_path / "done").touch() or os.getpid())
    assert here == HERE != there


def test_a_system_that_refuses_the_fork(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert _second_core.mapped(abs, [-1, -2, -3]) == [1, 2, 3]
    assert _second_core.both(os.getpid, os.getpid) == (HERE, HERE)


@corpus.needed
def test_a_real_upload_gives_the_same_diff_on_one_core():
    files = [corpus.path(f"history/water_plant/dosing/{number}*") for number in ("004", "005")]
    command = [sys.executable, "-m", "rungwise", "diff", "--all", "--format", "json", *files]
    two, one = cli.run(*command), cli.run("taskset", "-c", str(min(os.sched_getaffinity(0))), *command)
    assert two.returncode == one.returncode == 1
    assert two.stdout == one.stdout
