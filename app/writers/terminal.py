"""Printing. Users' text is always passed as `Text`, so it is never read as markup."""

import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ...common.progress import Progress, stage
from ..style.text import visible

if TYPE_CHECKING:
    from ...scenarios import Result
    from ..style.words import Cells


_WIDEST_COLUMN, _NARROWEST_NAMES = 24, 10
_SECONDS_BETWEEN_LINES = 5
# Work that counts no progress is left in peace for longer: this much covers compiling on the first run.
_SECONDS_OF_SILENCE = 40


def _text(text: str, style: str = "") -> Text:
    return Text(visible(text), style)


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, emoji=False)
    console.width = min(console.width, 110)
    return console


def complain(kind: str, message: str) -> None:
    label = Text(f"{kind}: ", "bold red" if kind == "Error" else "yellow")
    _console(stderr=True).print(label + _text(message), soft_wrap=True)


def tell(message: str, aside: bool = False) -> None:
    _console(stderr=aside).print(_text(message, "dim"), soft_wrap=True)


def show(result: "Result") -> None:
    from ..views.anonymity import anonymised
    from ..views.premises import basis_in_brief
    from ..views.view import view_for

    story, console = view_for(result).story(result), _console()
    basis = basis_in_brief(result)
    console.print(_text(story.title, "bold") + _text(f" ({basis})" * bool(basis), "not bold"))
    for paragraph in story.answer:
        console.print(_text(paragraph))
    if story.table:
        console.print("", _table(story.table, console.width), "", crop=False)
    for line in [*story.glossary, *anonymised(result).notes]:
        console.print(_text(line, "dim"))


def _table(cells: "Cells", room: int) -> Table:
    widths = _widths(cells, room)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0, width=_span(widths))
    for place, (name, width) in enumerate(zip(cells.header, widths, strict=True)):
        justify, gap = ("right", 1) if place else ("left", 0)
        table.add_column(Padding(_text(name), (0, 0, 0, gap)), justify=justify, overflow="fold", width=gap + width)
    for row in cells.rows:
        table.add_row(*map(_text, row))
    return table


def _widths(cells: "Cells", room: int) -> list[int]:
    """Where room is short, headings wrap, and then the rows' names. A figure is never split: the table overruns."""

    def widest(texts: Iterable[str]) -> int:
        return min(max((_text(text).cell_len for text in texts), default=1), _WIDEST_COLUMN)

    columns = list(zip_longest(cells.header, *cells.rows, fillvalue=""))
    widths = [widest(column) for column in columns]
    if _span(widths) > room:
        widths = [widest([*heading.split(), *values]) for heading, *values in columns]
    if (excess := _span(widths) - room) > 0:
        widths[0] = max(widths[0] - excess, min(widths[0], _NARROWEST_NAMES))
    return widths


def _span(widths: list[int]) -> int:
    """Two spaces part the columns."""
    return sum(widths) + 2 * (len(widths) - 1)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on standard error. Where that is not a terminal, a long run writes a line every few seconds."""
    console = _console(stderr=True)
    if not console.is_terminal:
        with _progress_lines(title) as progress:
            yield progress
        return
    import rich.progress

    with rich.progress.Progress(console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, description=stage.get() or title, completed=done, total=total)


@contextmanager
def _progress_lines(title: str) -> Iterator[Progress]:
    """A thread writes the lines, so that even work that can't count its progress shows signs of life."""
    line, started, ended = title, time.monotonic(), threading.Event()
    due = started + _SECONDS_OF_SILENCE

    def progress(done: int, total: int) -> None:
        nonlocal line, due
        line = f"{stage.get() or title}: {done / total:.0%}" if done < total else title
        due = min(due, time.monotonic() + _SECONDS_BETWEEN_LINES)

    def write_lines() -> None:
        nonlocal due
        while not ended.wait(_SECONDS_BETWEEN_LINES / 10):
            if (now := time.monotonic()) > due:
                due = now + _SECONDS_OF_SILENCE
                tell(f"{line} ({now - started:.0f} s)", aside=True)

    writer = threading.Thread(target=write_lines, daemon=True)
    writer.start()
    try:
        yield progress
    finally:
        ended.set()
        writer.join()
