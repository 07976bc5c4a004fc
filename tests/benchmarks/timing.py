"""Timing whole processes."""

import os
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tests.support import cli

RUNGWISE = Path(sys.executable).with_name("rungwise")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    capped: bool = False

    def __str__(self):
        return f"over {self.seconds:.0f} s" if self.capped else f"{self.seconds:.2f} s, {self.megabytes:,.0f} MiB"


def _start(command, cwd=None):
    return subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, env=cli.environment(), cwd=cwd)


def once(command, cap=None, cwd=None):
    """The memory is that of the command's largest process."""
    start = time.perf_counter()
    process = _start(command, cwd)
    timer = threading.Timer(cap or 3600, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    capped = cap is not None and seconds >= cap
    statuses = range(128) if command[:2] == ["git", "merge-file"] else (0, 1)  # It counts its conflicts.
    if not capped and process.returncode not in statuses:
        sys.exit(f"{command} ended with status {process.returncode}")
    return Cost(seconds, usage.ru_maxrss / 1024, capped)


def megabytes_together(command):
    """The peak of a command and its forks, each shared page counted once. Sampling slows the command, and can miss
    a short peak, so the result is at least the largest process's own."""
    process, peak = _start(command), 0
    while process.poll() is None:
        with suppress(OSError):
            forks = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            maps = "".join(Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in (process.pid, *forks))
            peak = max(peak, sum(map(int, re.findall(r"^Pss: +(\d+)", maps, re.MULTILINE))))
        time.sleep(0.005)
    return max(peak / 1024, once(command).megabytes)


def on_one_core(command):
    return ["taskset", "--cpu-list", min(os.sched_getaffinity(0)), *command]


def median(command, runs=3, **options):
    return in_turn([command], runs, **options)[0]


def in_turn(commands, runs, **options):
    """The median of each command. They take turns, so that a machine whose speed drifts treats them alike."""
    rounds = [[once(command, **options) for command in commands] for _ in range(runs)]
    return [sorted(costs)[runs // 2] for costs in zip(*rounds, strict=True)]


def baseline(*files):
    """A process in which lxml only parses the files."""
    code = "import sys; from lxml import etree; trees = [etree.parse(name) for name in sys.argv[1:]]"
    return [sys.executable, "-c", code, *files]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
