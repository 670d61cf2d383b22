"""One module for each study. Its `prepare(job)` checks the input, and returns the function that does the work."""

from typing import NamedTuple


class Study(NamedTuple):
    sections: tuple[str, ...]  # beside [market] and the top-level keys
    tables: tuple[str, ...]


STUDIES = {
    "pool": Study(("mortality", "preferences", "pool", "stress"), ("members", "years")),
    "strategy": Study(("mortality", "preferences", "member", "strategy"), ("sizes", "fan")),
    "target": Study(("mortality", "preferences", "member"), ("strategies",)),
    "longevity": Study(("longevity", "preferences", "member"), ("fan", "force")),
    "exchange": Study(("longevity", "funds"), ("funds", "years")),
}

# The quantiles that a fan shows.
FAN = {"p5": 0.05, "p50": 0.5, "p95": 0.95}


def unused_sections(study: str) -> list[str]:
    every = dict.fromkeys(section for other in STUDIES.values() for section in other.sections)
    return [section for section in every if section not in STUDIES[study].sections]
