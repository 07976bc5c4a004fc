"""An audit as one self-contained page, made to be printed and filed."""

from importlib import metadata, resources

from rungwise._audit.evidence import Revision
from rungwise._audit.log import mask
from rungwise._audit.matching.revision_times import short
from rungwise._audit.report import AuditEntry, AuditReport
from rungwise._render import templating
from rungwise._render.audit import timeline_rows


def page(report: AuditReport) -> str:
    environment = templating.environment(__package__)
    environment.tests.update(
        entry=lambda item: isinstance(item, AuditEntry), revision=lambda item: isinstance(item, Revision)
    )
    environment.filters["short"] = short
    style = resources.files(__package__).joinpath("templates", "audit_page.css").read_text("utf-8")
    values = {"report": report, "rows": timeline_rows, "mask": mask, "version": metadata.version("rungwise")}
    return environment.get_template("audit_page.html").render(style=style, **values)
