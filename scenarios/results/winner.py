"""The winner of a search, as a scenario file."""

import hashlib
from pathlib import Path

from .result import Result

FILE = "best.toml"


def scenario_file(result: Result, mark: str) -> str:
    """Every input of the winner's run. It names the files that were read, and holds no copies of them."""
    import tomli_w

    from ..loading.sources import load_case

    keys = {key: value for key, value in result.scenario.items() if key not in ("optimise", "stored")}
    found = result.summary["found"] or {}
    held = {"pool.assets": found["wealth"]} if found.get("funding_level") not in (None, 1) else {}
    held = {} if "assets" in keys.get("pool", {}) else held
    scenario = load_case(keys, held | result.summary["best"])
    what = "The best design that the search found" if result.summary["feasible"] else "The nearest design to its limits"
    keys = scenario.model_dump(exclude_unset=True, exclude_none=True, exclude={"stored"}, warnings=False)
    body = f"# {what}. To run it: lifepool run {FILE}\n{tomli_w.dumps(keys)}"
    return f"# {mark} ({_digest(body.encode(errors='backslashreplace'))})\n{body}"


def is_as_written(path: Path) -> bool:
    """Once a user has edited it, it is theirs."""
    first, _, body = path.read_bytes().partition(b"\n")
    return first.endswith(f"({_digest(body)})".encode())


def _digest(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:8]
