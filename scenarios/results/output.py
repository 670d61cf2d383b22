"""Write a result's files so that nothing is ever lost: earlier results, or files that are not ours."""

import csv
import hashlib
import io
import re
import shutil
import signal
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from ..errors import InputError
from .result import Result, read_document
from .transfers import to_graphml

# Files other than result.json and its tables carry this near their start.
MARK = "Written by lifepool"
BLANK_SEAL = f"{MARK} ()"
_MARKED = ("report.html", "transfers.graphml")
_WORKBOOK = "results.xlsx"
WINNER = "best.toml"
_LOCK = ".lifepool.lock"
_FORMULA = re.compile(r"[=+\-@\x00-\x1f\x7f-\x9f]")

# Given a folder and the names that are to be written, the files there that are ours to replace or remove.
Earlier = Callable[[Path, Collection[str]], set[str]]


def save(result: Result, folder: Path, more: Mapping[str, str | bytes] | None = None) -> list[str]:
    """Write result.json, the tables, the graph and `more` files, in place of an earlier run's. Returns the names."""
    files: dict[str, str | bytes] = {f"{name}.csv": to_csv(table) for name, table in result.tables.items()}
    if result.transfers is not None:
        files["transfers.graphml"] = to_graphml(result.transfers, MARK)
    files |= {**(more or {}), "result.json": result.to_json() + "\n"}
    replace_files(folder, files, _earlier_result)
    return list(files)


def replace_files(folder: Path, files: Mapping[str, str | bytes], earlier: Earlier) -> set[str]:
    """Write them aside, and then move them in place of the `earlier` ones, whose names are returned."""
    check_folder(folder, files, earlier)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".lifepool-", dir=folder) as name:
            staging = Path(name)
            for file, text in files.items():
                _write(staging / file, text)
            with _locked(folder), _uninterrupted():
                replaced = _replaceable(folder, files, earlier)
                _swap(folder, staging, replaced, list(files))
    except OSError as error:
        raise InputError(f"can't write to {folder}: {error.strerror}. Any earlier results there are whole.") from None
    return replaced


def check_folder(folder: Path, names: Collection[str], earlier: Earlier | None = None) -> None:
    """Refuse a folder that can't take these files, or where they would replace a user's own."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not existing.is_dir():
            raise InputError(f"can't write to {folder}: {existing} is not a folder.")
        if existing == folder:
            with _locked(folder):
                _replaceable(folder, names, earlier or _earlier_result)
    except OSError as error:
        raise InputError(f"can't write to {folder}: {error.strerror}.") from None


def _earlier_result(folder: Path, names: Collection[str]) -> set[str]:
    ours = set(_our_files(folder))
    # A search's winner may be the very scenario that is being run, so only another search replaces it.
    if WINNER in names and is_sealed(folder / WINNER):
        ours.add(WINNER)
    return ours


def _replaceable(folder: Path, names: Collection[str], earlier: Earlier) -> set[str]:
    """The files of an earlier result. Any other file with one of these names is refused."""
    ours = earlier(folder, names)
    for name in names:
        if name not in ours and ((folder / name).exists() or (folder / name).is_symlink()):
            raise InputError(
                f"{folder / name} is not part of an earlier lifepool result, so it won't be replaced. "
                "Choose another --out folder, or move the file."
            )
    return ours


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def sealed(text: str, name: str = "") -> str:
    """With a digest in its `BLANK_SEAL`. A user who then edits the file, or changes its `name`, has made it theirs."""
    return text.replace(BLANK_SEAL, f"{MARK} ({digest(name + text)[:8]})", 1)


def is_sealed(path: Path, name: str = "") -> bool:
    if not (seal := re.search(rf"{MARK} \(\w{{8}}\)", _start(path))):
        return False
    text = path.read_bytes().decode(errors="replace")
    return text == sealed(text.replace(seal[0], BLANK_SEAL, 1), name)


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gains a leading apostrophe."""

    def defused(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(defused, table.columns))
    cells = [column.to_numpy(object, na_value=None).tolist() for _, column in table.items()]
    numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]
    writer.writerows(zip(*(c if n else map(defused, c) for c, n in zip(cells, numeric, strict=True)), strict=True))
    return text.getvalue()


def _our_files(folder: Path) -> Iterator[str]:
    yield from (name for name in _MARKED if MARK in _start(folder / name))
    if MARK in _properties(folder / _WORKBOOK):
        yield _WORKBOOK
    if not _start(folder / "result.json"):
        return
    try:
        tables = read_document(folder / "result.json")["tables"]
    except InputError:
        return
    yield "result.json"
    for path in folder.glob("*.csv"):
        rows = tables.get(path.stem)
        if rows is not None and _start(path) and (not rows or _has_header(path, list(rows[0]))):
            yield path.name


def is_our_table(path: Path, columns: list[str]) -> bool:
    return bool(_start(path)) and _has_header(path, columns)


def _has_header(path: Path, columns: list[str]) -> bool:
    """As `to_csv` writes it, quotes and all."""
    header = to_csv(pd.DataFrame(columns=columns)).encode(errors="backslashreplace").rstrip(b"\r\n")
    with path.open("rb") as file:
        return file.read(len(header) + 1).rstrip(b"\r\n") == header


def _start(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(4096)


def _properties(workbook: Path) -> str:
    if not _start(workbook):
        return ""
    try:
        with zipfile.ZipFile(workbook) as archive, archive.open("docProps/core.xml") as properties:
            return properties.read(4096).decode(errors="replace")
    except (zipfile.BadZipFile, KeyError, zlib.error, RuntimeError):
        return ""


def _write(path: Path, content: str | bytes) -> None:
    path.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def _swap(folder: Path, staging: Path, earlier: set[str], new: list[str]) -> None:
    """Move the earlier files out and the new ones in. If a move fails, undo those before it."""
    aside = staging / "earlier"
    aside.mkdir()
    moves = [(folder / name, aside / name) for name in earlier] + [(staging / name, folder / name) for name in new]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError:
            for origin, moved in reversed(moves[:done]):
                shutil.move(moved, origin)
            raise


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for any other run that is looking into the folder, or moving its files there."""
    from filelock import FileLock

    with FileLock(folder / _LOCK):
        try:
            yield
        finally:
            # A run that is waiting on a file that has gone makes another.
            with suppress(OSError):
                (folder / _LOCK).unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {sign: signal.signal(sign, lambda got, _: held.append(got)) for sign in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for sign, handler in handlers.items():
            signal.signal(sign, handler)
        for got in held:
            signal.raise_signal(got)
