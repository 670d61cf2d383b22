"""The result of a run, and its form as strict JSON."""

import html
import json
import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import InputError, refuse_deep, too_deep
from ..files.text import read_text
from .transfers import to_graph

if TYPE_CHECKING:
    import networkx as nx

# Only an input can be infinite. Anywhere else, infinity is overflow, and is reported as undefined.
_MAY_BE_INFINITE = ("size", "wealth")
_SHAPE = {"format": int, "study": str, "scenario": dict, "summary": dict, "tables": dict, "warnings": list}


@dataclass(eq=False, repr=False)
class Result:
    """What a run found. docs/results.md explains each field.

    `study` names the question, and `scenario` holds every input that was used. `summary` is a dict of figures, and
    `tables` a dict of DataFrames: what is undefined is None in the first, and NaN in the second. `warnings` say what to
    know before relying on them, and `notes` how files were read. `flows` is the stored form of the graph `transfers`.
    `format` and `version` are those of the file and of lifepool.
    """

    study: str
    scenario: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    flows: dict[str, Any] | None = None  # the stored form of `transfers`
    format: int = limits.FORMAT
    version: str = field(default_factory=lambda: version("lifepool"))

    def __post_init__(self) -> None:
        self.scenario = strict(self.scenario, infinity="inf")
        self.summary = strict(self.summary, infinity=None)
        if self.flows:  # its many edges are finite already
            self.flows = self.flows | {"nodes": strict(self.flows["nodes"], infinity=None)}
        for table in self.tables.values():
            for name in table.select_dtypes(float).columns.difference(list(_MAY_BE_INFINITE)):
                if np.isinf(values := table[name].to_numpy()).any():
                    table[name] = np.where(np.isinf(values), np.nan, values)

    def __repr__(self) -> str:
        return f"Result(study={self.study!r}, summary={self.summary}, tables={list(self.tables)})"

    def _repr_html_(self) -> str:
        """For a notebook: the summary, the warnings, and the ends of each table."""
        parts = [f"<h4>The {html.escape(self.study)} study</h4>"]
        parts.append(pd.Series(self.summary, dtype=object).to_frame().to_html(header=False))
        parts += [f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings]
        for name, table in self.tables.items():
            parts += [f"<h4>{html.escape(name)}</h4>", table.to_html(max_rows=10, na_rep="–", index=False)]
        return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">{"".join(parts)}</div>'

    @cached_property
    def transfers(self) -> "nx.DiGraph | None":
        """For a pool, who pays whom. An edge's `weight` is a market value, net of the flow back."""
        return to_graph(self.flows) if self.flows else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "version": self.version,
            "study": self.study,
            "scenario": self.scenario,
            "summary": self.summary,
            "tables": {name: _records(table) for name, table in self.tables.items()},
            "warnings": self.warnings,
            "notes": self.notes,
            **({"flows": self.flows} if self.flows else {}),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Open a stored result. `path` is its result.json, or the folder that holds one."""
    path = Path(path)
    document = read_document(path / "result.json" if path.is_dir() else path)
    known = {key: document[key] for key in (*_SHAPE, "version", "notes", "flows") if key in document}
    known["tables"] = {name: _table(rows) for name, rows in document["tables"].items()}
    return Result(**known)


def read_document(path: Path) -> dict[str, Any]:
    # No limit on size: a run within the limits can write more than any input may hold.
    text = read_text(path, most_bytes=math.inf).text
    try:
        document = json.loads(text)
    except RecursionError:
        raise too_deep(str(path)) from None
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    refuse_deep(document, str(path))
    for key, kind in _SHAPE.items():
        if not isinstance(document, dict) or not isinstance(document.get(key), kind):
            raise InputError(f"{path} is not a result that lifepool wrote: it has no proper {key!r}.")
    if document["format"] > limits.FORMAT:
        raise InputError(
            f"{path} has format {document['format']}, but this lifepool reads format {limits.FORMAT}. Upgrade lifepool."
        )
    for name, rows in document["tables"].items():
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError(f"{path} is damaged: its table {name!r} must be a list of rows.")
    return document


def strict(value: Any, infinity: str | None) -> Any:
    if isinstance(value, np.ndarray) and (value.dtype.kind != "f" or np.isfinite(value).all()):
        return value.tolist()
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else infinity if value > 0 else None
    if isinstance(value, dict):
        return {key: strict(item, infinity) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item, infinity) for item in value]
    return value


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = []
    for _, column in table.items():
        plain = column.to_numpy(object, na_value=None).tolist()
        finite = column.dtype != object and not (column.dtype == float and np.isinf(column).any())
        columns.append(plain if finite else strict(plain, infinity="inf"))
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    for name, column in table.items():
        if name in _MAY_BE_INFINITE and (column == "inf").any():
            table[name] = pd.Series([math.inf if cell == "inf" else cell for cell in column], dtype=object)
        elif column.isna().all():
            table[name] = np.nan
    return table
