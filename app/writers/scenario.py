"""The winner of a search, as a scenario file."""

import tomli_w

from ...scenarios import Result
from ...scenarios.loading.sources import load_case
from ...scenarios.results.output import BLANK_SEAL, WINNER, sealed


def best_scenario(result: Result) -> str:
    """Every input of the winner's run. It names the files that were read, and holds no copies of them."""
    keys = {key: value for key, value in result.scenario.items() if key not in ("optimise", "stored")}
    found = result.summary["found"] or {}
    was_scaled = found.get("funding_level") not in (None, 1) and "assets" not in keys.get("pool", {})
    scenario = load_case(keys, ({"pool.assets": found["wealth"]} if was_scaled else {}) | result.summary["best"])
    keys = scenario.model_dump(exclude_unset=True, exclude_none=True, exclude={"stored"}, warnings=False)
    what = "The best design that the search found" if result.summary["feasible"] else "The nearest design to its limits"
    return sealed(f"# {BLANK_SEAL}\n# {what}. To run it: lifepool run {WINNER}\n{tomli_w.dumps(keys)}")
