"""One module for each study."""

from .exchange import ExchangeStudy
from .longevity import LongevityStudy
from .pool import PoolStudy
from .strategy import StrategyStudy
from .study import STUDIES
from .target import TargetStudy

STUDIES["pool"] = PoolStudy()
STUDIES["strategy"] = StrategyStudy()
STUDIES["target"] = TargetStudy()
STUDIES["longevity"] = LongevityStudy()
STUDIES["exchange"] = ExchangeStudy()

__all__ = ["STUDIES"]
