"""Diff and merge on large projects, beside lxml's parse of the same files and beside other tools.

Takes folders that hold base.L5X, ours.L5X and theirs.L5X. With none, it makes them at 5, 50 and 500 MB with the
generator that lies beside RUNGWISE_CORPUS. At 500 MB lxml needs 20 GiB.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import (
    RUNGWISE,
    Cost,
    baseline,
    header,
    in_turn,
    median,
    megabytes_together,
    on_one_core,
    once,
    row,
)

PLAIN_DEEPDIFF = """
import sys; from deepdiff import DeepDiff; from lxml import etree
def plain(element): return [element.tag, dict(element.attrib), element.text, [plain(child) for child in element]]
print(len(DeepDiff(*(plain(etree.parse(name).getroot()) for name in sys.argv[1:]))))
"""
_ONCE_ABOVE = 200e6


def jobs(folder, scratch):
    base, ours, theirs = (folder / f"{name}.L5X" for name in ("base", "ours", "theirs"))
    for name, new in (("diff base theirs", theirs), ("diff base ours", ours)):
        yield name, (base, new), [RUNGWISE, "diff", base, new], ["git", "diff", "--no-index", base, new]
    merge = [RUNGWISE, "merge", base, ours, theirs, "-o", scratch / "merged.L5X"]
    yield "merge", (base, ours, theirs), merge, ["git", "merge-file", "-p", "-q", ours, base, theirs]


def with_all_scheduled(folder, copy):
    """The generator schedules none of its repeated programs, and logic that never runs need not be followed."""
    copy.mkdir(exist_ok=True)
    for name in ("base.L5X", "ours.L5X", "theirs.L5X"):
        data = (folder / name).read_bytes()
        scheduled = set(re.findall(rb'<ScheduledProgram Name="(\w+)"', data))
        idle = [program for program in re.findall(rb'<Program Name="(\w+)"', data) if program not in scheduled]
        entries = b"".join(b'<ScheduledProgram Name="%s"/>\r\n' % program for program in idle)
        (copy / name).write_bytes(data.replace(b"</ScheduledPrograms>", entries + b"</ScheduledPrograms>", 1))
    return copy


def measure(folder, scratch, cap):
    size = (folder / "base.L5X").stat().st_size
    runs = 1 if size > _ONCE_ABOVE else 7
    header(f"{size / 1e6:.0f} MB", "rungwise", "Git", "Times Git", "On one core", "lxml parse", "Share of its memory")
    for name, files, command, git in jobs(folder, scratch):
        megabytes = megabytes_together(command)
        turns = [command, git, on_one_core(command), baseline(*files)]
        ours, theirs, alone, parse = in_turn(turns, runs)
        times = f"{theirs.seconds:.2f} s", f"{ours.seconds / theirs.seconds:.2f}", f"{alone.seconds:.2f} s"
        row(name, Cost(ours.seconds, megabytes), *times, parse, f"{megabytes / parse.megabytes:.2f}")
    if size > _ONCE_ABOVE:
        return
    header("With every program scheduled", "rungwise")
    for name, _, command, _ in jobs(with_all_scheduled(folder, scratch / "scheduled"), scratch):
        row(name, Cost(median(command).seconds, megabytes_together(command)))
    if cap:
        pair = folder / "base.L5X", folder / "theirs.L5X"
        header("diff base theirs", "Cost")
        row("xmldiff", once([Path(sys.executable).with_name("xmldiff"), *pair], cap))
        row("DeepDiff on the whole tree", once([sys.executable, "-c", PLAIN_DEEPDIFF, *pair], cap))


def generate(megabytes, folder):
    generator = Path(os.environ.get("RUNGWISE_CORPUS", "corpus")).resolve().parent / "tools" / "large_project.py"
    if not generator.is_file():
        sys.exit("Give a folder with base.L5X, ours.L5X and theirs.L5X, or set RUNGWISE_CORPUS.")
    subprocess.run([sys.executable, generator, str(megabytes), folder], check=True, stdout=subprocess.DEVNULL)
    return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--megabytes", nargs="+", type=int, default=[5, 50, 500])
    parser.add_argument("--cap", type=int, default=60, help="seconds that the other tools get; 0 leaves them out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for folder in options.folders or (generate(size, scratch / "input") for size in options.megabytes):
            measure(folder, scratch, options.cap)


if __name__ == "__main__":
    main()
