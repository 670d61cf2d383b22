"""The docs' examples run as they are written."""

import re
import shlex
from pathlib import Path

import pytest
from helpers import lifepool

TESTED_ELSEWHERE = ("dashboard", "reproduce")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_commands_run(page, tmp_path):
    """A `csv` or `toml` block that follows a file name is saved, and each `lifepool` command is run."""
    for source in PAGES:
        for name, content in re.findall(
            r"`([\w.-]+)`:\n\n```(?:csv|toml)\n(.*?)```", source.read_text("utf-8"), re.DOTALL
        ):
            (tmp_path / name).write_text(content)
    rates = "".join(f"{age},{0.005 * 1.1 ** (age - 60):.5f}\n" for age in range(50, 111))
    (tmp_path / "table.csv").write_text(f"age,q\n{rates}")
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    for program, command, *options in (
        shlex.split(line, comments=True) for line in lines if line.startswith("lifepool")
    ):
        if command not in TESTED_ELSEWHERE and "--cluster" not in options:
            quick = ["--paths", "200"] if command in ("run", "sweep") else []
            done = lifepool(command, *options, *quick, cwd=tmp_path)
            assert done.returncode == 0, (program, command, options, done.stderr)
