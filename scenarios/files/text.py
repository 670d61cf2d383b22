"""A file's bytes and its text, whatever its encoding."""

import codecs
import re
import stat
from pathlib import Path
from typing import NamedTuple

from .. import limits
from ..errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
]
# What Polish and Czech letters become in the western page: signs that no western word has inside it.
_CENTRAL = re.compile(r"[A-Za-zê][³¹¿Ÿ][a-zê]|[bdfmnptvBDFMNPTV]ì[a-z]")


class Text(NamedTuple):
    text: str
    guessed: str | None = None  # the code page, where the file is not Unicode


def read_bytes(path: Path, most_bytes: float = limits.FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder, but must be a file.")
        size = status.st_size
        if size <= most_bytes:
            with path.open("rb") as file:
                # A pipe or a device reports no size.
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limits.FILE_BYTES + 1)
            if (size := len(data)) <= most_bytes:
                return data
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}.") from None
    except ValueError as error:
        raise (error if isinstance(error, InputError) else InputError(f"{str(path)!r} is not a path.")) from None
    raise InputError(f"{path} holds {size:,} bytes, and the limit is {most_bytes / 1e6:,.0f} MB.")


def read_text(path: Path, most_bytes: float = limits.FILE_BYTES) -> Text:
    return decode(read_bytes(path, most_bytes), path)


def decode(data: bytes, path: Path) -> Text:
    """Line ends all become a line feed."""
    guessed = None
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _wide(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is damaged: it starts as {encoding}, but byte {error.start:,} is not.") from None
        guessed = _code_page(data)
        text = data.decode(guessed, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path} is neither text nor a workbook. Save it as CSV or xlsx.")
    return Text(text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, guessed)


def _wide(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows as a zero in every other byte."""
    start = data[:400]
    for offset, name in enumerate(["utf-16-be", "utf-16-le"]):
        if start[offset::2].count(0) > 0.3 * len(start):
            return name
    return None


def _code_page(data: bytes) -> str:
    """Windows' western page wins unless another is clearly better: a few accents are too little to go on."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())[:50_000]
    western = sample.decode("cp1252", errors="replace")
    letters = [letter for letter in western if letter.isalpha()]
    foreign = sum(not letter.isascii() for letter in letters) > 0.4 * len(letters) + 3
    if not foreign and _CENTRAL.search(western):
        return "cp1250"
    if not foreign and "\ufffd" not in western:
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
