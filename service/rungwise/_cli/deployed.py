from pathlib import Path

import click

from rungwise._audit.log import mask
from rungwise._audit.matching.revision_times import short
from rungwise._cli import output
from rungwise._errors import RungwiseError
from rungwise._formats.controller_log import numbers


@click.command("deployed")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--audit-value", metavar="V", required=True, help="As the controller shows it after the download.")
@click.option("--rev", metavar="REV", help="The commit that was downloaded. Default: HEAD.")
@click.option("--serial", metavar="HEX", help="The controller's serial number, where several run this export.")
def command(file: Path, audit_value: str, rev: str | None, serial: str | None) -> None:
    """Record, as a Git tag, that FILE was downloaded. An audit can then confirm that download."""
    from rungwise._git.audit import deployments
    from rungwise._git.repository import Repository

    value, number = mask.parse(audit_value, "audit value"), numbers.parse_serial(serial or "")
    if value == 0:
        raise RungwiseError("an audit value of zero means that the controller has none, so it can confirm nothing")
    if serial is not None and number is None:
        raise RungwiseError(f"{serial!r} is no serial number; write it as eight hex digits")
    repository = Repository(file.parent if file.is_file() else ".")
    export = repository.relative(file)
    if rev is None and file.is_file():
        deployments.require_committed(repository, export, file)
    record = deployments.record(repository, export, value, rev or "HEAD", number)
    output.say(f"Recorded {mask.spell(value)} for {export} at commit {short(record.commit)}.")
    output.say(f"Share it with: git push origin {record.tag}")
