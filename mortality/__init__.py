"""How long people live: laws, the UK basis and life tables."""

from .basis import Array, Basis, Gompertz, Lives, YearlyBasis
from .curves import annuity_price, life_expectancy, step_hazards, steps_lived, survival
from .table import LifeTable, TableBasis
from .uk import UKBasis

__all__ = [
    "Array",
    "Basis",
    "Gompertz",
    "LifeTable",
    "Lives",
    "TableBasis",
    "UKBasis",
    "YearlyBasis",
    "annuity_price",
    "life_expectancy",
    "step_hazards",
    "steps_lived",
    "survival",
]
