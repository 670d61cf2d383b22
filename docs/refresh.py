"""Rewrite the parts of the docs that come from the code: `python docs/refresh.py`.

They are api.md, the list in glossary.md, the table of what goes with what, and each command's output.
tests/test_docs.py holds them true.
"""

import contextlib
import inspect
import io
import os
import re
import shlex
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

from lifepool.app.cli import app
from lifepool.app.style.glossary import TERMS
from lifepool.fund.capabilities import FEATURES, Feature
from lifepool.scenarios import Section

DOCS = Path(__file__).parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
PACKAGES = [f"lifepool.{name}" for name in ("scenarios", "app", "app.views", "fund", "agents", "market", "mortality")]
# A command, and then what it prints. A last line of "..." stands for all after the first table,
# and a "..." under the title for the words before it.
SHOWN = re.compile(r"```sh\n(lifepool .*)\n```\n\n```text\n((?s:.*?))```")
_REGISTRIES = {
    "STUDIES": "The studies, by the name that the key `study` takes.",
    "VIEWS": "The views, by the name of their study.",
    "MEASURES": "The measures that every run of a pool takes.",
    "RULES": "The sharing rules, by the name that `pool.sharing` takes.",
    "KINDS": "The kinds of preferences, by the name that `preferences.kind` takes.",
}


def public_names() -> Iterator[tuple[str, str, Any]]:
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing = getattr(package, name)
            if name in _REGISTRIES or (thing.__doc__ and re.match(r"lifepool\.(?!common\.lazy)", thing.__module__)):
                yield package.__name__, name, thing


def arguments_of(thing: Any) -> list[inspect.Parameter]:
    if inspect.isclass(thing) and issubclass(thing, Section):  # scenario.md lists its keys
        return []
    with contextlib.suppress(ValueError):
        named = inspect.signature(thing).parameters.values()
        return [one for one in named if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD) and one.name[0] != "_"]
    return []


def _call(name: str, thing: Any) -> str:
    def written(argument: inspect.Parameter) -> str:
        if argument.default is argument.empty:
            return argument.name
        simple = isinstance(argument.default, int | float | str | None)
        return f"{argument.name}={repr(argument.default) if simple else '...'}"

    arguments = arguments_of(thing)
    by_name = [written(one) for one in arguments if one.kind is one.KEYWORD_ONLY]
    by_place = [written(one) for one in arguments if one.kind is not one.KEYWORD_ONLY]
    return f"{name}({', '.join(by_place + ['*', *by_name] * bool(by_name))})"


def api() -> str:
    parts = [
        "# The Python API\n\nEvery public name, from its docstring. Most work needs only `lifepool.scenarios` and "
        "`lifepool.app`:\n[Working in Python](python.md) shows them in use. The tests run the examples."
    ]
    for package, name, thing in public_names():
        if (heading := f"## `{package}`") not in parts:
            parts += [heading, inspect.getdoc(import_module(package)) or ""]
        text = _REGISTRIES.get(name) or inspect.getdoc(thing) or ""
        text = re.sub(r"(?s)(>>> .*)", r"```pycon\n\1\n```", text)
        text = re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", text)
        parts += [f"### `{name}`", text if name in _REGISTRIES else f"`{_call(name, thing)}`\n\n{text}"]
    return "\n\n".join(parts) + "\n"


def glossary(page: str) -> str:
    rows = "".join(f"| {term.name} | {term.meaning[0].upper()}{term.meaning[1:]} |\n" for term in sorted(TERMS))
    return re.sub(r"(?<=\| Term \| Meaning \|\n\| --- \| --- \|\n)(\|.*\n)*", rows, page, count=1)


def features(page: str) -> str:
    def cells(feature: Feature) -> list[str]:
        clashes = [other.name for other in FEATURES if other.name in feature.excludes or feature.name in other.excludes]
        lists = [need.what for need in feature.needs], clashes, feature.voids
        return [feature.name[0].upper() + feature.name[1:], f"`{feature.engines[0]}`", *map(", ".join, lists)]

    rows = "".join(f"| {' | '.join(cells(feature))} |\n" for feature in FEATURES)
    return re.sub(r"(\| With \| Fastest engine .*\n.*\n)(\|.*\n)*", lambda table: table[1] + rows, page, count=1)


def save_examples(page: Path, folder: Path) -> None:
    """What the page tells its reader to save: each `csv` or `toml` block that follows a file's name."""
    for name, content in re.findall(r"(?s)`([\w.-]+)`:\n\n```(?:csv|toml)\n(.*?)```", page.read_text("utf-8")):
        (folder / name).write_text(content, "utf-8")


def printed_by(command: str, shown: str = "") -> str:
    """In the working directory, with its warnings, and leaving out what is left out of the output that is `shown`."""
    with (
        patch.dict(os.environ, COLUMNS="100"),
        patch("lifepool.app.cli.stop_promptly"),
        patch("lifepool.app.writers.terminal._progress_lines", lambda title: contextlib.nullcontext()),
        contextlib.redirect_stdout(out := io.StringIO()),
        contextlib.redirect_stderr(out),
    ):
        app(shlex.split(command, comments=True)[1:], standalone_mode=False)
    text = re.sub(r" +\n", "\n", out.getvalue())
    if not shown.endswith("...\n"):
        return text
    words, table = text.split("\n\n")[:2]
    if "\n...\n\n" in shown:
        words = words.partition(")\n")[0] + ")\n..."  # the title ends with its basis
    return f"{words}\n\n{table}\n...\n"


def _with_output(shown: re.Match[str]) -> str:
    output = printed_by(shown[1], shown[2])
    return f"```sh\n{shown[1]}\n```\n\n```text\n{output}```"


if __name__ == "__main__":
    (DOCS / "api.md").write_text(api(), "utf-8")
    (DOCS / "glossary.md").write_text(glossary((DOCS / "glossary.md").read_text("utf-8")), "utf-8")
    (DOCS / "scenario.md").write_text(features((DOCS / "scenario.md").read_text("utf-8")), "utf-8")
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            save_examples(page, Path(folder))
            for command in re.findall(r"(?m)^lifepool init .*", page.read_text("utf-8")):
                printed_by(command)
            page.write_text(SHOWN.sub(_with_output, page.read_text("utf-8")), "utf-8")
