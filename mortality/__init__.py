"""How long people live: laws, the UK basis, life tables and stochastic forces of mortality."""

from ..common import Array
from .basis import Basis, Gompertz, Lives, YearlyBasis
from .curves import annuity_price, annuity_prices, life_expectancy, step_hazards, steps_lived, survival
from .forces import CBD, Force, Stylised
from .households import Couples
from .improvement import Improvement
from .table import LifeTable, TableBasis
from .trend import Trend
from .uk import UKBasis

__all__ = [
    "CBD",
    "Array",
    "Basis",
    "Couples",
    "Force",
    "Gompertz",
    "Improvement",
    "LifeTable",
    "Lives",
    "Stylised",
    "TableBasis",
    "Trend",
    "UKBasis",
    "YearlyBasis",
    "annuity_price",
    "annuity_prices",
    "life_expectancy",
    "step_hazards",
    "steps_lived",
    "survival",
]
