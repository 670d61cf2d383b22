"""Hand a result over: on the screen, and as files."""

from collections.abc import Sequence
from pathlib import Path

from ...scenarios import Result
from ...scenarios.results.output import WINNER, check_folder, save
from . import terminal


def check_destination(out: Path | None, files: Sequence[str]) -> None:
    """Refuse a folder that can't take the result, before the work is done."""
    if out is not None:
        check_folder(out, ["result.json", "report.html", "results.xlsx", *files])


def deliver(result: Result, out: Path | None, as_json: bool, can_save: bool = True) -> None:
    for warning in result.warnings:
        terminal.complain("Warning", warning)
    written = _save(result, out) if out is not None else []
    if as_json:
        print(result.to_json())
    else:
        terminal.show(result)
    if written:
        terminal.tell(f"Wrote {', '.join(written)} to {out}", aside=as_json)
        if result.scenario.get("anonymous"):
            terminal.complain("Warning", "Only report.html and results.xlsx are anonymous. Hand on no other file.")
    elif can_save and not as_json:
        terminal.tell("Add --out DIR for a report and every table.")


def _save(result: Result, out: Path) -> list[str]:
    from .html import report
    from .scenario import best_scenario
    from .workbook import workbook

    winner = {WINNER: best_scenario(result)} if result.study == "optimise" else {}
    return save(result, out, {**winner, "report.html": report(result), "results.xlsx": workbook(result)})
