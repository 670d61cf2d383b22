"""A folder of statements: a page for each member, and one table. It replaces only what we wrote there before."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..results.output import BLANK_SEAL, check_folder, digest, is_our_table, is_sealed, replace_files, sealed, to_csv
from .facts import Outlook, Statement

TABLE = "statements.csv"
_COLUMNS = ["id", *Outlook._fields, "file"]
_LONGEST_STEM = 40
_SEAL_LINE = f"\n<!-- {BLANK_SEAL} -->\n"


def file_names(ids: Sequence[str]) -> dict[str, str]:
    """By id: what is safe of it on any system, and a digest that tells apart ids which look alike there.

    A member's file has the same name whoever else is in the list, so a page can be written again by itself.
    """

    def name(member: str, digits: int) -> str:
        letters = unicodedata.normalize("NFKD", member).encode("ascii", "ignore").decode().lower()
        stem = re.sub(r"[^a-z0-9]+", "-", letters)[:_LONGEST_STEM].strip("-")
        return f"{stem or 'member'}-{digest(member)[:digits]}.html"

    short = {member: name(member, 8) for member in ids}
    uses = Counter(short.values())
    return {member: file if uses[file] == 1 else name(member, 64) for member, file in short.items()}


def check_destination(folder: Path, ids: Sequence[str]) -> None:
    check_folder(folder, [*file_names(ids).values(), TABLE], _earlier)


def save_statements(statements: Sequence[Statement], pages: Mapping[str, str], folder: Path, adds: bool = False) -> int:
    """Write the `pages`, which are by id, and the table. Returns how many earlier pages have no successor.

    Those go, unless this `adds` to them: then they keep their files, and their rows of the table.
    """
    names = file_names([one.id for one in statements])
    files = {file: sealed(pages[member].replace("\n", _SEAL_LINE, 1), file) for member, file in names.items()}
    files[TABLE] = to_csv(_table(statements, names))
    if not adds:
        return len(replace_files(folder, files, _earlier).difference(files))
    others = _earlier_rows(folder, but=files)
    files[TABLE] += to_csv(others).partition("\n")[2]
    replace_files(folder, files, lambda folder, names: _earlier(folder, names).intersection(names))
    return others["file"].nunique()


def _earlier_rows(folder: Path, but: Collection[str]) -> pd.DataFrame:
    """As text, so that they are written again as they were."""
    if not is_our_table(folder / TABLE, _COLUMNS):
        return pd.DataFrame(columns=_COLUMNS)
    with (folder / TABLE).open(encoding="utf-8", errors="replace", newline="") as file:
        _, *rows = csv.reader(file)
    return pd.DataFrame([row for row in rows if len(row) == len(_COLUMNS) and row[-1] not in but], columns=_COLUMNS)


def _table(statements: Sequence[Statement], names: Mapping[str, str]) -> pd.DataFrame:
    ids = np.repeat(np.array([one.id for one in statements], object), [len(one.outlook.year) for one in statements])
    figures = map(np.concatenate, zip(*(one.outlook for one in statements), strict=True))
    return pd.DataFrame(dict(zip(_COLUMNS, [ids, *figures, [names[member] for member in ids]], strict=True)))


def _earlier(folder: Path, names: Collection[str]) -> set[str]:
    pages = {path.name for path in folder.glob("*.html") if is_sealed(path, path.name)}
    return pages | {TABLE} if is_our_table(folder / TABLE, _COLUMNS) else pages
