"""What rungwise adds to everyday Git work."""

import shutil
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import RUNGWISE, baseline, header, in_turn, median, row
from tests.support import cli, corpus

RUNS = 21


def commit(repository, *options):
    cli.git("commit", "-qm", "Benchmark", "--no-verify", *options, cwd=repository)


def main():
    python = median([sys.executable, "-c", "pass"], RUNS)
    header("Job", "Time", "Beside")
    row(
        "`rungwise --help`",
        f"{median([RUNGWISE, '--help'], RUNS).seconds:.3f} s",
        f"Python starts in {python.seconds:.3f} s",
    )
    with tempfile.TemporaryDirectory() as name:
        repository = Path(name)
        cli.git("init", "-q", cwd=repository)
        cli.rungwise("init", cwd=repository)
        (repository / "notes.md").write_text("Nothing for rungwise.")
        cli.git("add", ".", cwd=repository)
        hooks = [median(["git", "hook", "run", "pre-commit"], RUNS, cwd=repository)]
        row(
            "pre-commit hook, no export staged", f"{hooks[0].seconds:.3f} s", f"Python starts in {python.seconds:.3f} s"
        )
        for versions in ("008 009", "004 005") if corpus.ROOT else ():
            old, new = (corpus.path(f"history/water_plant/dosing/{number}*") for number in versions.split())
            for version in (old, new):
                commit(repository, "--allow-empty")
                shutil.copyfile(version, repository / "Plant.L5X")
                cli.git("add", ".", cwd=repository)
            quiet = ["sh", "-c", "git hook run pre-commit 2>&1"]
            forget = ["rm", "-rf", ".git/rungwise/cache"]
            _, cold, warm, parse = in_turn([forget, quiet, quiet, baseline(old, new)], RUNS, cwd=repository)
            for state, hook in (("cold", cold), ("warm", warm)):
                job = f"pre-commit hook, 2 MB, water plant {versions.replace(' ', ' to ')}, {state}"
                beside = f"{hook.seconds / parse.seconds:.1f} times lxml's {parse.seconds:.3f} s"
                row(job, f"{hook.seconds:.3f} s", beside)


if __name__ == "__main__":
    main()
