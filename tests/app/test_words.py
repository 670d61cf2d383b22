"""The sentences say what the figures say."""

from helpers import DATA, story_of
from lifepool.scenarios import load, load_result, run

STORED = DATA / "release-1907918" / "results"


def test_a_pool_names_its_lowest_and_highest_ratio():
    result = load_result(STORED / "pool-drawn.json")
    lowest, highest = (f"{result.summary[name]:.1%}" for name in ("ratio_min", "ratio_max"))
    assert f"least served gets {lowest}, and the best {highest}" in " ".join(story_of(result).answer)


def test_the_cautious_fund_buys_the_insurance():
    answer = story_of(load_result(STORED / "exchange-finite.json")).answer[0]
    assert answer.startswith("The fund cautious buys insurance against longer lives from the fund bold")


def test_a_sweep_names_the_fairest_rule():
    keys = {"pool.members": 10, "paths": 5000, "vary": {"pool.sharing": ["gamma", "proportional", "none"]}}
    assert "The fairest pool has pool.sharing = proportional" in " ".join(story_of(run(load("pool", keys))).answer)
