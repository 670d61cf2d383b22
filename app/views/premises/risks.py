"""The risks that a run leaves out."""

from .designs import Keys


def left_out(designs: list[Keys]) -> list[str]:
    each = [_risks(keys) for keys in designs]
    return [
        risk + " Only some designs leave that out." * (not all(one[risk] for one in each))
        for risk in each[0]
        if any(one[risk] for one in each)
    ]


def has_trend(keys: Keys) -> bool:
    """Whether everybody's lifespans move together, at random."""
    if "longevity" in keys:
        return keys["longevity"].get("volatility_scale") != 0
    trend = keys.get("trend") or ({"scale": 1} if keys.get("study") == "exchange" else {})
    moves = bool(trend) and 0 not in (trend.get("scale"), trend.get("volatility"))
    return moves or bool(keys.get("stress", {}).get("volatility"))


def _risks(keys: Keys) -> dict[str, bool]:
    """Each, and whether this design leaves it out."""
    has_fee = any(one.get("fee") for one in (keys.get("pool", {}), *keys.get("funds", ())))
    is_exchange, is_recorded = keys["study"] == "exchange", "returns" in keys
    longer_lives = "Everybody may live longer than expected. No pool can spread that, and it would lower every income."
    return {
        longer_lives: not has_trend(keys),
        "Lives may lengthen more in one fund than in another, and the contract would not cover that.": is_exchange,
        "A fund may not honour the contract, and arranging it costs money.": is_exchange,
        "These members may be healthier, or less so, than is assumed.": True,
        "Markets may crash more often than this model allows, and interest rates may move.": not is_recorded,
        "The future may be unlike the recorded returns.": is_recorded,
        "Running a pool costs money, and no fee is taken here.": not has_fee,
        "Members may want to leave, or to reach their savings, and laws and taxes may change.": True,
    }
