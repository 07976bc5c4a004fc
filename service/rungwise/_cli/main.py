"""The entry point: finds the command, imports only its module, and turns every failure into one message."""

import errno
import gc
import importlib
import io
import os
import sys

import click

from rungwise._cli import windows
from rungwise._errors import RungwiseError
from rungwise._render.terminal import printable

# Each is the `command` of the module with its name. The summaries stand here so that --help imports none.
_COMMANDS = {
    "demo": "Run the whole job on an example in a scratch repository.",
    "init": "Set up Git's attributes, drivers and hooks.",
    "adopt": "Make a Git history of a folder of dated copies.",
    "diff": "Show what changed between two versions.",
    "merge": "Merge two versions of an export with their base.",
    "resolve": "Settle the conflicts of a stopped Git merge.",
    "check": "Check exports for errors and hazards.",
    "normalize": "Write an export with stable bytes, still importable.",
    "fingerprint": "Print a hash that is equal exactly when the diff is empty.",
    "show": "Print an export as readable text.",
    "xref": "List what reads and writes a tag, and whether it runs.",
    "explode": "Write an export as a folder with a file a component.",
    "implode": "Join an exploded folder into one export.",
    "log": "List the commits that changed a component.",
    "blame": "Give each rung its last real change.",
    "audit": "Account for each change in a controller's log.",
    "deployed": "Record that a commit was downloaded.",
    "mask": "Explain a ChangesToDetect mask.",
    "serve": "Run the API and the dashboard.",
    "worker": "Run a background worker of the service.",
    "collect": "Send new logs and projects from a workstation to the service.",
    "user": "Add, list and disable the service's accounts.",
    "key": "Rotate the key that encrypts the service's secrets.",
    "token": "Create, list and revoke the service's tokens.",
}
_FOR_GIT = ("hook", "merge-driver", "textconv")
_LONG_RUNNING = ("adopt", "serve", "worker", "collect", "demo")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS and cmd_name not in _FOR_GIT:
            return None
        # A large tree is all live objects: frequent passes free nothing.
        if cmd_name in _LONG_RUNNING:
            gc.set_threshold(20_000, 10, 10)
        else:
            from rungwise import _second_core

            gc.set_threshold(1_000_000, 50, 100)
            ctx.with_resource(_second_core.allowed())
        command: click.Command = importlib.import_module(f"rungwise._cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rungwise")
def cli() -> None:
    """Diff, merge and audit Rockwell Logix 5000 projects in Git.

    Exit status: 0 nothing to report; 1 differences, conflicts or findings; 2 the job could not be done.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = _run()
    gc.freeze()  # Or Python frees a large tree node by node before it leaves.
    sys.exit(status)


def _run() -> int:
    """A command returns its exit status."""
    try:
        words = list(windows.expanded(cli, sys.argv[1:])) if windows.is_windows() else sys.argv[1:]
        status = cli.main(words, prog_name="rungwise", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except click.ClickException as error:
        error.show()
    except click.Abort:
        _fail("stopped")
    except RungwiseError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory; close other programs, or work on a partial export")
    except OSError as error:
        if error.errno == errno.EPIPE:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            _fail(": ".join(filter(None, (error.filename and str(error.filename), error.strerror or str(error)))))
    except Exception as error:
        if os.environ.get("RUNGWISE_DEBUG"):
            raise
        _fail(f"internal error ({type(error).__name__}: {error}); set RUNGWISE_DEBUG=1 for a traceback to report")
    return 2


def _fail(message: str) -> None:
    click.echo(f"rungwise: {printable(message)}", err=True)
