"""What is wrong with a merged project as a whole, however it was merged.

The merge, `resolve` and every hook ask here, so a check that is added here guards all of them.
"""

from rungwise import _checks, _second_core
from rungwise._merge import interference
from rungwise._merge.result import Conflict, Note
from rungwise._merge.structure import edited_dates
from rungwise._merge.versions import Three
from rungwise._scan.liveness import Liveness


def problems(merged: Liveness, versions: Three[Liveness], read: tuple[Liveness, Liveness]) -> list[Conflict | Note]:
    """Those that neither side has alone. A conflict stops the merge, and a note does not. Paths are those of `merged`.

    `versions` have each side's renames carried into the others; `read` is ours and theirs as they were read.
    `merged` has no open decision, and may hold what a person wrote, or lack what a side added.
    """
    clashes, faults = _second_core.both(
        lambda: list(interference.problems(merged, versions)),
        lambda: _checks.merge_problems(merged.project, read[0].project, read[1].project),
    )
    found: list[Conflict | Note] = [Conflict(f.path, f.rule, f.message) for f in faults]
    said = {problem.path for problem in found}
    found += (problem for problem in clashes if said.isdisjoint((problem.path, problem.other)))
    return [*found, *edited_dates.broken_seals(merged, read)]
