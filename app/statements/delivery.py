"""Hand statements over, as files, and say what was written."""

from collections.abc import Sequence
from pathlib import Path

from ...common.progress import reported, reporting_to
from ...scenarios import Scenario
from ...scenarios.statements.files import TABLE, check_destination, file_names, save_statements
from ...scenarios.statements.running import Request
from ..style.words import counted
from ..writers.terminal import complain, progress_bar, tell
from .page import page


def write_statements(scenario: Scenario, members: Sequence[str], out: Path, workers: int | None) -> None:
    with progress_bar("Working out the statements") as progress:
        request = Request.checked(scenario, members, workers)
        check_destination(out, request.ids)
        each, terms, warnings, notes = request.finish(progress)
        with reporting_to(progress):
            pages = {one.id: page(one, terms) for one in reported(each, len(each), "Writing the pages")}
    for warning in warnings:
        complain("Warning", warning)
    others = save_statements(each, pages, out, adds=bool(members))
    for note in notes:
        tell(note)
    if terms.currency is None:
        tell("Money has no sign on the pages. To give it one, add --set currency=£, or another.")
    what = file_names(request.ids)[each[0].id] if len(each) == 1 else counted(len(each), "statement")
    tell(f"Wrote {what} and {TABLE} to {out}")
    if others and members:
        tell(f"Kept {counted(others, 'earlier statement')} there, which may be of another design.")
    elif others:
        tell(f"Removed {counted(others, 'earlier statement')} from there, which this run did not write again.")
    if len(each) > 1 or (others and members):
        tell(f"{TABLE} names each member's page. It has everybody's figures, so send members only their own page.")
