"""The model of one version's scan. Every part is worked out when something first asks for it."""

from functools import cached_property

from rungwise._logix.project import Project
from rungwise._logix.values.layouts import Layouts
from rungwise._scan.flow import sites
from rungwise._scan.flow.guards import Guards
from rungwise._scan.flow.running import Routine, Running
from rungwise._scan.flow.sites import Site
from rungwise._scan.flow.task_order import Order
from rungwise._scan.memory.addresses import Address
from rungwise._scan.memory.storage import Storage
from rungwise._scan.references.cross_reference import CrossReference
from rungwise._scan.references.footprints import Footprints


class Scan:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.storage = Storage(Layouts(project))
        self.running = Running(project)
        self.guards = Guards(self.storage, self.running)

    @cached_property
    def cross_reference(self) -> CrossReference:
        return CrossReference(self.storage, self.running, self.guards)

    @cached_property
    def footprints(self) -> Footprints:
        return Footprints(self)

    @cached_property
    def order(self) -> Order:
        return Order(self.running, self.guards)

    def routine(self, path: str) -> Routine | None:
        """The one that holds the entity at this path."""
        _, _, folder, name, *_ = (*path.split("/"), "", "", "")
        return self.running.routines(self.project.scope_at(path)).get(name.upper()) if folder == "Routines" else None

    def address(self, site: Site, operand: str) -> Address | None:
        return sites.address(self.storage, site, operand)
