"""Load an HTML template, in which users' text stays text."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, Template

from .text import visible
from .words import Detail


def template(path: Path, **options: Any) -> Template:
    templates = Environment(
        loader=FileSystemLoader(path.parent),
        autoescape=True,
        trim_blocks=True,
        finalize=lambda value: visible(value) if type(value) in (str, Detail) else value,
        **options,
    )
    return templates.get_template(path.name)
