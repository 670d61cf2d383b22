"""Workbooks: xlsx, xls and ods."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ENTITY = ["<!ENTITY".encode(encoding) for encoding in ("ascii", "utf-16-le")]
_ROWS_BESIDE_MEMBERS = 200
_DAMAGED = "is damaged, has a password, or is not a workbook. Save it again as xlsx or CSV"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, path: Path) -> dict[str, list[tuple[Any, ...]]]:
    """Each sheet's rows.

    The reader runs in a process of its own, with bounds on its memory and time. On a damaged file, or one
    with a stray cell in a far corner, it can ask for more memory than exists, and that kills its process.
    """
    size = _inspect(data, path) if data.startswith(_ZIP) else len(data)
    memory = 450_000_000 + 12 * size
    seconds = 20 + size / 1e6
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), str(memory)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path} {_DAMAGED}.") from None
    if done.returncode and re.search(rb"(?i)memory|cell limit", done.stderr):
        raise InputError(f"{path} is damaged, or has cells so far apart that it won't fit in memory. Save it as CSV.")
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(f"{path} {_DAMAGED} ({cause}).")
    return pickle.loads(done.stdout)


def _inspect(data: bytes, path: Path) -> int:
    """Refuse an archive that is past a limit, without holding its contents. Returns its unpacked size."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            if size > limits.UNPACKED_BYTES:
                most = limits.UNPACKED_BYTES // 10**6
                raise InputError(f"{path} unpacks to {size / 1e6:,.0f} MB, and the limit is {most} MB.")
            for part in archive.infolist():
                with archive.open(part) as file:
                    _inspect_part(file, path)
    except InputError:
        raise
    except Exception as error:  # zipfile and its codecs raise many unrelated types
        raise InputError(f"{path} {_DAMAGED} ({error}).") from None
    return size


def _inspect_part(file: Any, path: Path) -> None:
    rows = 0
    before = b""  # the end of the last chunk, since a mark may lie across two
    while chunk := file.read(1 << 20):
        if b"!" in (joined := before + chunk) and any(mark in joined for mark in _ENTITY):
            raise InputError(f"{path} declares XML entities, which are not allowed.")
        rows += chunk.count(b"</c></row>")
        before = chunk[-20:]
        if rows > limits.MEMBERS + _ROWS_BESIDE_MEMBERS:
            raise InputError(f"{path} has a sheet of too many rows: the limit is {limits.MEMBERS:,} members.")
