"""Nothing strays into the repository."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
AT_THE_ROOT = {".gitignore", "Makefile", "README.md", "constraints.txt", "pyproject.toml"}
ARCHIVES = {".whl", ".egg", ".zip", ".jar", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".7z", ".rar", ".deb", ".rpm"}
SIGNATURES = (b"PK\x03\x04", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!", b"!<arch>")
WORKBOOKS = {".xlsx", ".ods"}  # which are zip files inside


def is_an_archive(path):
    start = path.read_bytes()[:262] if path.is_file() else b""
    packed = start.startswith(SIGNATURES) or start.endswith(b"ustar")
    return path.suffix.lower() in ARCHIVES or (packed and path.suffix not in WORKBOOKS)


@pytest.fixture(scope="module")
def tracked():
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).rstrip("\0").split("\0")


def test_only_our_few_files_are_at_the_root(tracked):
    assert {name for name in tracked if "/" not in name} == AT_THE_ROOT


def test_no_archive_is_tracked(tracked):
    assert [name for name in tracked if is_an_archive(ROOT / name)] == []
